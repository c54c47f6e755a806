! The calls of ELSI, CP2K and SIESTA through the Fortran module, against diagonalisation. Four ranks form two groups,
! which are also ELSI's two points.
program test_fortran
  use, intrinsic :: iso_c_binding, only: c_intptr_t
  use f_ppexsi_interface
  use mpi
  implicit none
  integer, parameter :: dp = kind(1d0), n = 12, columns = n / 2, entries = 3 * columns
  real(dp), parameter :: kT = 0.05_dp, exact_mu = 0.1_dp, bound = 2e-7_dp
  external :: zhegv
  type(f_ppexsi_options) :: options
  integer(c_intptr_t) :: plan
  integer :: rank, info, k, starts(columns + 1), rows(entries), column(entries)
  complex(dp) :: H(entries), S(entries), vectors(n, n)
  real(dp) :: level(n), filled(n), free_energy

  call MPI_Init(info)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, info)
  starts = [(3 * k + 1, k = 0, columns)]
  column = [(mod(rank, 2) * columns + (k - mod(k, 3)) / 3 + 1, k = 0, entries - 1)]
  rows = [(modulo(column(k) + mod(k, 3) - 2, n) + 1, k = 1, entries)]
  call f_ppexsi_set_default_options(options)
  call require(options%nPoints == 2 .and. options%verbosity == 1 .and. options%muMax0 > 9, 'the default options')
  options%temperature = kT
  plan = f_ppexsi_plan_initialize(MPI_COMM_WORLD, 1, 2, -1, info)
  call require(info == 0, 'the plan')
  call replay_elsi(.true.)
  call replay_elsi(.false.)
  call replay_cp2k()
  call replay_siesta()
  call f_ppexsi_plan_finalize(plan, info)
  call require(info == 0, 'the end of the plan')
  call MPI_Finalize(info)

contains

  subroutine require(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds .and. info == 0) return
    print *, 'wrong: ', what
    call MPI_Abort(MPI_COMM_WORLD, 1, info)
  end subroutine

  ! A ring, with this phase on every bond.
  subroutine make_system(phase)
    real(dp), intent(in) :: phase
    complex(dp) :: overlap(n, n), work(4 * n)
    real(dp) :: real_work(3 * n)
    integer :: i, j
    vectors = 0
    overlap = 0
    do i = 1, n
      j = mod(i, n) + 1
      vectors(i, i) = 0.3_dp * sin(2.0_dp * i)
      overlap(i, i) = 1
      vectors(i, j) = -0.2_dp * exp(cmplx(0, phase, dp))
      overlap(i, j) = 0.02_dp * i * exp(cmplx(0, 2 * phase, dp))
      vectors(j, i) = conjg(vectors(i, j))
      overlap(j, i) = conjg(overlap(i, j))
    end do
    H = [(vectors(rows(i), column(i)), i = 1, entries)]
    S = [(overlap(rows(i), column(i)), i = 1, entries)]
    call zhegv(1, 'V', 'L', n, vectors, n, overlap, n, level, work, size(work), real_work, info)
    filled = 2 / (1 + exp((level - exact_mu) / kT))
    free_energy = sum(exact_mu * filled - 2 * kT * log(1 + exp((exact_mu - level) / kT)))
  end subroutine

  ! The sum over levels of weight c c^H, on this rank's entries.
  function summed(weight)
    complex(dp), intent(in) :: weight(n)
    complex(dp) :: summed(entries)
    integer :: i
    summed = [(sum(weight * vectors(rows(i), :) * conjg(vectors(column(i), :))), i = 1, entries)]
  end function

  subroutine check_matrices(DM, EDM, what)
    complex(dp), intent(in) :: DM(entries), EDM(entries)
    character(*), intent(in) :: what
    call require(all(abs(DM - summed(cmplx(filled, 0, dp))) < bound), 'DM of '//what)
    call require(all(abs(EDM - summed(cmplx(filled * level, 0, dp))) < bound), 'EDM of '//what)
  end subroutine

  subroutine replay_elsi(is_complex)
    logical, intent(in) :: is_complex
    complex(dp) :: found(entries, 3)
    real(dp) :: parts(entries, 3), mu(2), counts(4), electrons, slope, energy, below(2), factor
    options%muMin0 = -0.1_dp
    options%muMax0 = 0.2_dp
    mu = options%muMin0 + [1, 2] * ((options%muMax0 - options%muMin0) / 3)
    call make_system(merge(0.4_dp, 0.0_dp, is_complex))
    if (is_complex) then
      call f_ppexsi_load_complex_hs_matrix(plan, options, n, 3 * n, entries, columns, starts, rows, H, 0, S, info)
      call f_ppexsi_symbolic_factorize_complex_unsymmetric_matrix(plan, options, S, info)
      call f_ppexsi_inertia_count_complex_matrix(plan, options, 2, mu, below, info)
      call f_ppexsi_calculate_fermi_operator_complex(plan, options, mu(rank / 2 + 1), sum(filled), electrons, slope, &
                                                     info)
      call f_ppexsi_retrieve_complex_dm(plan, found(:, 1), energy, info)
      call f_ppexsi_retrieve_complex_edm(plan, options, found(:, 2), energy, info)
      call f_ppexsi_retrieve_complex_fdm(plan, options, found(:, 3), energy, info)
    else
      call f_ppexsi_load_real_hs_matrix(plan, options, n, 3 * n, entries, columns, starts, rows, real(H), 0, real(S), &
                                        info)
      call f_ppexsi_symbolic_factorize_real_symmetric_matrix(plan, options, info)
      call f_ppexsi_inertia_count_real_matrix(plan, options, 2, mu, below, info)
      call f_ppexsi_calculate_fermi_operator_real3(plan, options, sum(filled), mu(rank / 2 + 1), electrons, info)
      call f_ppexsi_retrieve_real_dm(plan, parts(:, 1), energy, info)
      call f_ppexsi_retrieve_real_edm(plan, options, parts(:, 2), energy, info)
      call f_ppexsi_retrieve_real_fdm(plan, options, parts(:, 3), energy, info)
      found = parts
    end if
    call require(all(nint(below) == [count(level < mu(1)), count(level < mu(2))]), 'the counts of ELSI')
    call require(abs(energy - free_energy) < bound, 'the free energy of ELSI')
    call check_matrices(found(:, 1), found(:, 2), 'ELSI')
    call MPI_Allgather(electrons, 1, MPI_DOUBLE_PRECISION, counts, 1, MPI_DOUBLE_PRECISION, MPI_COMM_WORLD, info)
    factor = (sum(filled) - counts(1)) / (counts(3) - counts(1))
    call require(abs(mu(1) + factor * (mu(2) - mu(1)) - exact_mu) < bound, 'the interpolated mu of ELSI')
  end subroutine

  subroutine check_first_group(what)
    character(*), intent(in) :: what
    real(dp) :: DM(entries), EDM(entries), FDM(entries), energies(3)
    if (rank >= 2) return
    call f_ppexsi_retrieve_real_symmetric_dft_matrix(plan, DM, EDM, FDM, energies(1), energies(2), energies(3), info)
    call f_ppexsi_retrieve_real_dft_matrix(plan, DM, EDM, FDM, energies(1), energies(2), energies(3), info)
    call check_matrices(cmplx(DM, 0, dp), cmplx(EDM, 0, dp), what)
    call require(all(abs(energies - [sum(filled * level), sum(filled * level), free_energy]) < bound), what)
  end subroutine

  subroutine replay_cp2k()
    real(dp) :: mu, electrons, low, high
    integer :: rounds, evaluations
    call f_ppexsi_load_real_hs_matrix(plan, options, n, 3 * n, entries, columns, starts, rows, real(H), 0, real(S), &
                                      info)
    call f_ppexsi_dft_driver(plan, options, sum(filled), mu, electrons, low, high, rounds, evaluations, info)
    call require(abs(mu - exact_mu) + abs(electrons - sum(filled)) < bound .and. low < mu .and. mu < high, 'CP2K')
    call check_first_group('CP2K')
  end subroutine

  subroutine replay_siesta()
    complex(dp), parameter :: z = (0.05_dp, 0.02_dp)
    real(dp) :: electrons, slope, inverse(2 * entries)
    call f_ppexsi_load_real_symmetric_hs_matrix(plan, options, n, 3 * n, entries, columns, starts, rows, real(H), 0, &
                                                real(S), info)
    call f_ppexsi_symbolic_factorize_complex_symmetric_matrix(plan, options, info)
    call f_ppexsi_calculate_fermi_operator_real(plan, options, exact_mu, 0.0_dp, electrons, slope, info)
    call require(abs(electrons - sum(filled)) + abs(kT * slope - sum(filled * (1 - filled / 2))) < bound, 'SIESTA')
    call check_first_group('SIESTA')
    if (rank >= 2) return
    call f_ppexsi_selinv_complex_symmetric_matrix(plan, options, transfer(H - z * S, inverse), inverse, info)
    call require(all(abs(transfer(inverse, H) - summed(1 / (level - z))) < 1e-10_dp), 'the inverse of SIESTA')
  end subroutine
end program
