! What can be asked of loaded matrices, on an open chain: level counts, a solve at a given mu, dN/dmu and the density
! of states. Last comes the bare selected inverse of H - z, which gives the same density of states on the end site.
program chain
  use fermipole
  use mpi
  implicit none
  integer, parameter :: dp = kind(1d0), n = 40
  real(dp), parameter :: mu = -0.7_dp, broadening = 0.1_dp, pi = acos(-1.0_dp)
  type(fp_solver) :: solver
  type(fp_result) :: found
  integer :: rank, ranks, first, last, i, j, status
  integer, allocatable :: starts(:), columns(:)
  real(dp), allocatable :: h(:), identity(:), p(:), local(:)
  complex(dp), allocatable :: g(:)
  real(dp) :: below(1), states(1), density(1), slope

  call MPI_Init(status)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, status)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, status)
  first = n * rank / ranks + 1
  last = n * (rank + 1) / ranks
  allocate (columns, source=[((j, j = max(i - 1, 1), min(i + 1, n)), i = first, last)])
  allocate (identity, source=[((merge(1.0_dp, 0.0_dp, i == j), j = max(i - 1, 1), min(i + 1, n)), i = first, last)])
  allocate (starts(first:last + 1), h(size(columns)), p(size(columns)), g(size(columns)), local(first:last))
  starts(first) = 1
  do i = first, last
    starts(i + 1) = starts(i) + min(i + 1, n) - max(i - 1, 1) + 1
  end do
  h(:) = identity - 1

  call check(fp_create(MPI_COMM_WORLD, solver))
  call check(fp_set_option(solver, 'kT', 0.1_dp))
  call check(fp_set_pattern(solver, n, starts, columns))
  call check(fp_load(solver, h))
  call check(fp_count_levels(solver, [mu], below))
  call check(fp_evaluate(solver, mu, p))
  call check(fp_get_result(solver, found))
  call check(fp_electron_derivative(solver, mu, slope))
  call check(fp_density_of_states(solver, [mu], broadening, density, states, local))
  call check(fp_invert(solver, h - cmplx(mu, broadening, dp) * identity, g))

  if (rank == 0) print '(a, f20.12)', 'below', below, 'electrons', found%electrons, 'slope', slope, &
    'end_density', p(1), 'end_dos', local(1), 'end_dos_again', 2 * aimag(g(1)) / pi
  call check(fp_destroy(solver))
  call check(fp_end_petsc())
  call MPI_Finalize(status)

contains

  subroutine check(outcome)
    integer, intent(in) :: outcome
    if (outcome == FP_SUCCESS) return
    print '(a)', fp_message(solver)
    call MPI_Abort(MPI_COMM_WORLD, outcome, status)
  end subroutine
end program
