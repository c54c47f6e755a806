! The Fortran form of fermipole/arrays.h, which gives each call's contract. Indices count from 1.
! Every function but fp_message returns a status. All but that and fp_end_petsc are collective.
module fermipole
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: fp_create, fp_destroy, fp_message, fp_set_option, fp_set_pattern, fp_set_channels, fp_solve
  public :: fp_get_result, fp_get_density
  public :: fp_load, fp_solve_loaded, fp_evaluate, fp_count_levels, fp_electron_derivative, fp_density_of_states
  public :: fp_invert, fp_end_petsc

  integer, parameter, public :: FP_SUCCESS = 0, FP_INTERNAL = 1, FP_INPUT = 2, FP_NUMERICAL = 3, FP_RESOURCE = 4

  type, public :: fp_solver
    private
    type(c_ptr) :: handle = c_null_ptr
  end type

  type, bind(c), public :: fp_result
    real(c_double) :: mu, electrons, band_energy, entropy, free_energy, error_bound
    integer(c_int) :: poles, factorizations, analyses
  end type

  interface fp_set_option
    module procedure set_text, set_real, set_integer
  end interface

  interface fp_solve
    module procedure solve_real, solve_complex
  end interface

  interface fp_load
    module procedure load_real, load_complex
  end interface

  interface fp_solve_loaded
    module procedure solve_loaded_real, solve_loaded_complex
  end interface

  interface fp_evaluate
    module procedure evaluate_real, evaluate_complex
  end interface

  interface fp_invert
    module procedure invert_real, invert_complex
  end interface

  ! An absent optional argument reaches C as NULL.
  interface
    integer(c_int) function c_create(comm, solver) bind(c, name='FPArraysCreateFortran')
      import
      integer(c_int), value :: comm
      type(c_ptr), intent(out) :: solver
    end function

    integer(c_int) function c_destroy(solver) bind(c, name='FPArraysDestroy')
      import
      type(c_ptr), intent(inout) :: solver
    end function

    type(c_ptr) function c_message(solver) bind(c, name='FPArraysGetMessage')
      import
      type(c_ptr), value :: solver
    end function

    integer(c_size_t) function c_length(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function

    integer(c_int) function c_set_option(solver, name, text) bind(c, name='FPArraysSetOption')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*), text(*)
    end function

    integer(c_int) function c_set_number(solver, name, number) bind(c, name='FPArraysSetNumber')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: number
    end function

    integer(c_int) function c_set_pattern(solver, n, base, count, starts, indices, lines) &
      bind(c, name='FPArraysSetPattern')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: n, base, count
      integer(c_int), intent(in) :: starts(*), indices(*)
      integer(c_int), intent(in), optional :: lines(*)
    end function

    integer(c_int) function c_set_channels(solver, channels, weights) bind(c, name='FPArraysSetChannels')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: channels
      real(c_double), intent(in) :: weights(*)
    end function

    integer(c_int) function c_solve_real(solver, h, s, p, e) bind(c, name='FPArraysSolveReal')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: h(*)
      real(c_double), intent(in), optional :: s(*)
      real(c_double), intent(inout), optional :: p(*), e(*)
    end function

    integer(c_int) function c_solve_complex(solver, h, s, p, e) bind(c, name='FPArraysSolveComplex')
      import
      type(c_ptr), value :: solver
      complex(c_double_complex), intent(in) :: h(*)
      complex(c_double_complex), intent(in), optional :: s(*)
      complex(c_double_complex), intent(inout), optional :: p(*), e(*)
    end function

    integer(c_int) function c_load_real(solver, h, s) bind(c, name='FPArraysLoadReal')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: h(*)
      real(c_double), intent(in), optional :: s(*)
    end function

    integer(c_int) function c_load_complex(solver, h, s) bind(c, name='FPArraysLoadComplex')
      import
      type(c_ptr), value :: solver
      complex(c_double_complex), intent(in) :: h(*)
      complex(c_double_complex), intent(in), optional :: s(*)
    end function

    integer(c_int) function c_solve_loaded(solver, p, e) bind(c, name='FPArraysSolveLoaded')
      import
      type(c_ptr), value :: solver
      type(*), optional :: p(*), e(*)
    end function

    integer(c_int) function c_evaluate(solver, mu, p, e) bind(c, name='FPArraysEvaluate')
      import
      type(c_ptr), value :: solver
      real(c_double), value :: mu
      type(*), optional :: p(*), e(*)
    end function

    integer(c_int) function c_count_levels(solver, count, shifts, below) bind(c, name='FPArraysCountLevels')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: count
      real(c_double), intent(in) :: shifts(*)
      real(c_double), intent(out) :: below(*)
    end function

    integer(c_int) function c_derivative(solver, mu, derivative) bind(c, name='FPArraysComputeElectronDerivative')
      import
      type(c_ptr), value :: solver
      real(c_double), value :: mu
      real(c_double), intent(out) :: derivative
    end function

    integer(c_int) function c_density_of_states(solver, points, energies, broadening, density, below, local) &
      bind(c, name='FPArraysComputeDensityOfStates')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: points
      real(c_double), intent(in) :: energies(*)
      real(c_double), value :: broadening
      real(c_double), intent(out) :: density(*), below(*)
      real(c_double), intent(out), optional :: local(*)
    end function

    integer(c_int) function c_invert_real(solver, a, inverse) bind(c, name='FPArraysInvertReal')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: a(*)
      real(c_double), intent(inout) :: inverse(*)
    end function

    integer(c_int) function c_invert_complex(solver, a, inverse) bind(c, name='FPArraysInvertComplex')
      import
      type(c_ptr), value :: solver
      complex(c_double_complex), intent(in) :: a(*)
      complex(c_double_complex), intent(inout) :: inverse(*)
    end function

    integer(c_int) function c_end_petsc() bind(c, name='FPArraysEndPetsc')
      import
    end function

    integer(c_int) function c_get_result(solver, found) bind(c, name='FPArraysGetResult')
      import
      type(c_ptr), value :: solver
      type(fp_result), intent(out) :: found
    end function

    integer(c_int) function c_get_density(solver, density) bind(c, name='FPArraysGetDensity')
      import
      type(c_ptr), value :: solver
      real(c_double), intent(out) :: density(*)
    end function
  end interface

contains

  ! With the mpi_f08 module, pass comm%mpi_val.
  integer function fp_create(comm, solver)
    integer, intent(in) :: comm
    type(fp_solver), intent(out) :: solver
    fp_create = c_create(int(comm, c_int), solver%handle)
  end function

  integer function fp_destroy(solver)
    type(fp_solver), intent(inout) :: solver
    fp_destroy = c_destroy(solver%handle)
  end function

  integer function fp_end_petsc()
    fp_end_petsc = c_end_petsc()
  end function

  function fp_message(solver) result(message)
    type(fp_solver), intent(in) :: solver
    character(:), allocatable :: message
    character(kind=c_char), pointer :: letters(:)
    type(c_ptr) :: text
    integer :: i
    text = c_message(solver%handle)
    call c_f_pointer(text, letters, [c_length(text)])
    allocate (character(size(letters)) :: message)
    do i = 1, size(letters)
      message(i:i) = letters(i)
    end do
  end function

  integer function set_text(solver, name, text)
    type(fp_solver), intent(in) :: solver
    character(*), intent(in) :: name, text
    set_text = c_set_option(solver%handle, trim(name)//c_null_char, trim(text)//c_null_char)
  end function

  integer function set_real(solver, name, number)
    type(fp_solver), intent(in) :: solver
    character(*), intent(in) :: name
    real(c_double), intent(in) :: number
    set_real = c_set_number(solver%handle, trim(name)//c_null_char, number)
  end function

  integer function set_integer(solver, name, number)
    type(fp_solver), intent(in) :: solver
    character(*), intent(in) :: name
    integer, intent(in) :: number
    set_integer = set_real(solver, name, real(number, c_double))
  end function

  ! The rank holds size(starts) - 1 lines.
  integer function fp_set_pattern(solver, n, starts, indices, lines)
    type(fp_solver), intent(in) :: solver
    integer(c_int), intent(in) :: n, starts(:), indices(*)
    integer(c_int), intent(in), optional :: lines(*)
    fp_set_pattern = c_set_pattern(solver%handle, n, 1_c_int, max(size(starts, kind=c_int) - 1_c_int, 0_c_int), &
                                   starts, indices, lines)
  end function

  integer function fp_set_channels(solver, weights)
    type(fp_solver), intent(in) :: solver
    real(c_double), intent(in) :: weights(:)
    fp_set_channels = c_set_channels(solver%handle, size(weights, kind=c_int), weights)
  end function

  integer function solve_real(solver, h, s, p, e)
    type(fp_solver), intent(in) :: solver
    real(c_double), intent(in) :: h(*)
    real(c_double), intent(in), optional :: s(*)
    real(c_double), intent(inout), optional :: p(*), e(*)
    solve_real = c_solve_real(solver%handle, h, s, p, e)
  end function

  integer function solve_complex(solver, h, s, p, e)
    type(fp_solver), intent(in) :: solver
    complex(c_double_complex), intent(in) :: h(*)
    complex(c_double_complex), intent(in), optional :: s(*)
    complex(c_double_complex), intent(inout), optional :: p(*), e(*)
    solve_complex = c_solve_complex(solver%handle, h, s, p, e)
  end function

  integer function load_real(solver, h, s)
    type(fp_solver), intent(in) :: solver
    real(c_double), intent(in) :: h(*)
    real(c_double), intent(in), optional :: s(*)
    load_real = c_load_real(solver%handle, h, s)
  end function

  integer function load_complex(solver, h, s)
    type(fp_solver), intent(in) :: solver
    complex(c_double_complex), intent(in) :: h(*)
    complex(c_double_complex), intent(in), optional :: s(*)
    load_complex = c_load_complex(solver%handle, h, s)
  end function

  ! p and e are of the kind that was loaded.
  integer function solve_loaded_real(solver, p, e)
    type(fp_solver), intent(in) :: solver
    real(c_double), intent(inout), optional :: p(*), e(*)
    solve_loaded_real = c_solve_loaded(solver%handle, p, e)
  end function

  integer function solve_loaded_complex(solver, p, e)
    type(fp_solver), intent(in) :: solver
    complex(c_double_complex), intent(inout) :: p(*)
    complex(c_double_complex), intent(inout), optional :: e(*)
    solve_loaded_complex = c_solve_loaded(solver%handle, p, e)
  end function

  integer function evaluate_real(solver, mu, p, e)
    type(fp_solver), intent(in) :: solver
    real(c_double), intent(in) :: mu
    real(c_double), intent(inout), optional :: p(*), e(*)
    evaluate_real = c_evaluate(solver%handle, mu, p, e)
  end function

  integer function evaluate_complex(solver, mu, p, e)
    type(fp_solver), intent(in) :: solver
    real(c_double), intent(in) :: mu
    complex(c_double_complex), intent(inout) :: p(*)
    complex(c_double_complex), intent(inout), optional :: e(*)
    evaluate_complex = c_evaluate(solver%handle, mu, p, e)
  end function

  integer function fp_count_levels(solver, shifts, below)
    type(fp_solver), intent(in) :: solver
    real(c_double), intent(in) :: shifts(:)
    real(c_double), intent(out) :: below(size(shifts))
    fp_count_levels = c_count_levels(solver%handle, size(shifts, kind=c_int), shifts, below)
  end function

  integer function fp_electron_derivative(solver, mu, derivative)
    type(fp_solver), intent(in) :: solver
    real(c_double), intent(in) :: mu
    real(c_double), intent(out) :: derivative
    fp_electron_derivative = c_derivative(solver%handle, mu, derivative)
  end function

  ! local may have the shape (lines, energies).
  integer function fp_density_of_states(solver, energies, broadening, density, below, local)
    type(fp_solver), intent(in) :: solver
    real(c_double), intent(in) :: energies(:), broadening
    real(c_double), intent(out) :: density(size(energies)), below(size(energies))
    real(c_double), intent(out), optional :: local(*)
    fp_density_of_states = c_density_of_states(solver%handle, size(energies, kind=c_int), energies, broadening, &
                                               density, below, local)
  end function

  integer function invert_real(solver, a, inverse)
    type(fp_solver), intent(in) :: solver
    real(c_double), intent(in) :: a(*)
    real(c_double), intent(inout) :: inverse(*)
    invert_real = c_invert_real(solver%handle, a, inverse)
  end function

  integer function invert_complex(solver, a, inverse)
    type(fp_solver), intent(in) :: solver
    complex(c_double_complex), intent(in) :: a(*)
    complex(c_double_complex), intent(inout) :: inverse(*)
    invert_complex = c_invert_complex(solver%handle, a, inverse)
  end function

  integer function fp_get_result(solver, found)
    type(fp_solver), intent(in) :: solver
    type(fp_result), intent(out) :: found
    fp_get_result = c_get_result(solver%handle, found)
  end function

  integer function fp_get_density(solver, density)
    type(fp_solver), intent(in) :: solver
    real(c_double), intent(out) :: density(*)
    fp_get_density = c_get_density(solver%handle, density)
  end function
end module
