! A self-consistent loop: the half-filled Hubbard model on a square lattice, in mean field.
! The two spins are channels that share one mu, and one handle serves all iterations.
program hubbard
  use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
  use fermipole
  use mpi
  implicit none
  integer, parameter :: width = 8, sites = width**2
  real(dp), parameter :: u = 4, kT = 0.1_dp
  type(fp_solver) :: solver
  type(fp_result) :: found
  integer, allocatable :: starts(:), rows(:, :), sublattice(:)
  real(dp), allocatable :: h(:, :, :), density(:, :), previous(:, :)
  real(dp) :: change, moment
  integer :: rank, ranks, first, count, i, x, y, iteration, ierror

  call MPI_Init(ierror)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, ierror)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, ierror)

  ! This rank's columns: the site itself, then its four neighbours.
  first = sites*rank/ranks
  count = sites*(rank + 1)/ranks - first
  starts = [(1 + 5*i, i=0, count)]
  allocate (rows(5, count), sublattice(count), h(5, count, 2), density(count, 2))
  do i = 1, count
    x = mod(first + i - 1, width)
    y = (first + i - 1)/width
    rows(:, i) = 1 + modulo(x + [0, 1, -1, 0, 0], width) + width*modulo(y + [0, 0, 0, 1, -1], width)
    sublattice(i) = (-1)**(x + y)
  end do
  h = -1
  density(:, 1) = 0.5_dp + 0.3_dp*sublattice
  density(:, 2) = 0.5_dp - 0.3_dp*sublattice

  call check(fp_create(MPI_COMM_WORLD, solver))
  call check(fp_set_pattern(solver, sites, starts, rows))
  call check(fp_set_channels(solver, [1.0_dp, 1.0_dp]))
  call check(fp_set_option(solver, 'spin', 1))
  call check(fp_set_option(solver, 'electrons', sites))
  call check(fp_set_option(solver, 'kT', kT))
  call check(fp_set_option(solver, 'tol', '1e-10'))

  do iteration = 1, 100
    h(1, :, 1) = u*density(:, 2)
    h(1, :, 2) = u*density(:, 1)
    previous = density
    call check(fp_solve(solver, reshape(h, [size(h)])))
    call check(fp_get_density(solver, density))
    call MPI_Allreduce(maxval(abs(density - previous)), change, 1, MPI_DOUBLE_PRECISION, MPI_MAX, MPI_COMM_WORLD, ierror)
    if (change < 1e-8_dp) exit
  end do
  if (change >= 1e-8_dp) error stop 'the loop did not converge'

  call check(fp_get_result(solver, found))
  call MPI_Allreduce(sum(sublattice*(density(:, 1) - density(:, 2)))/sites, moment, 1, MPI_DOUBLE_PRECISION, MPI_SUM, &
                     MPI_COMM_WORLD, ierror)
  if (rank == 0) print '(a, 1x, i0, /, a, f16.12, /, a, f16.12)', 'iterations', iteration, 'mu', found%mu, 'moment', moment
  call check(fp_destroy(solver))
  call MPI_Finalize(ierror)

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status == FP_SUCCESS) return
    write (error_unit, '(a)') fp_message(solver)
    call MPI_Abort(MPI_COMM_WORLD, status, ierror)
  end subroutine
end program
