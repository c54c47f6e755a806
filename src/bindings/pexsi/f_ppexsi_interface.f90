! The Fortran face of fermipole's stand-in for PEXSI. c_pexsi_interface.h says what each routine does.
! The module has no code, so a host with another compiler can compile this file and link libpexsi as it is.
module f_ppexsi_interface
  use, intrinsic :: iso_c_binding ! public, since a host may take its kinds from here
  implicit none

  type, bind(C) :: f_ppexsi_options
    real(c_double) :: spin, temperature, gap, deltaE
    integer(c_int) :: numPole, isInertiaCount, maxPEXSIIter
    real(c_double) :: muMin0, muMax0, mu0
    real(c_double) :: muInertiaTolerance, muInertiaExpansion, muPEXSISafeGuard, numElectronPEXSITolerance
    integer(c_int) :: matrixType, isSymbolicFactorize, isConstructCommPattern, solver, symmetricStorage
    integer(c_int) :: ordering, rowOrdering, npSymbFact, symmetric, transpose, method, nPoints, verbosity
  end type

  ! Routines of one shape cannot share an abstract interface: gfortran 12 then passes their values by reference in all
  ! calls of a file but the first.
  interface
    subroutine f_ppexsi_set_default_options(options) bind(C, name="PPEXSISetDefaultOptions")
      import
      type(f_ppexsi_options), intent(out) :: options
    end subroutine

    function f_ppexsi_plan_initialize(comm, rows, columns, log_index, info) result(plan) &
        bind(C, name="fermipole_pexsi_plan_initialize")
      import
      integer(c_int), intent(in) :: comm
      integer(c_int), value :: rows, columns, log_index
      integer(c_int), intent(out) :: info
      integer(c_intptr_t) :: plan
    end function

    subroutine f_ppexsi_plan_finalize(plan, info) bind(C, name="PPEXSIPlanFinalize")
      import
      integer(c_intptr_t), value :: plan
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_load_real_hs_matrix(plan, options, n, total_entries, entries, columns, starts, indices, H, &
        unit_overlap, S, info) bind(C, name="PPEXSILoadRealHSMatrix")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      integer(c_int), value :: n, total_entries, entries, columns, unit_overlap
      integer(c_int), intent(in) :: starts(*), indices(*)
      real(c_double), intent(in) :: H(*), S(*)
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_load_complex_hs_matrix(plan, options, n, total_entries, entries, columns, starts, indices, H, &
        unit_overlap, S, info) bind(C, name="PPEXSILoadComplexHSMatrix")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      integer(c_int), value :: n, total_entries, entries, columns, unit_overlap
      integer(c_int), intent(in) :: starts(*), indices(*)
      complex(c_double_complex), intent(in) :: H(*), S(*)
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_symbolic_factorize_real_symmetric_matrix(plan, options, info) &
        bind(C, name="PPEXSISymbolicFactorizeRealSymmetricMatrix")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_symbolic_factorize_complex_symmetric_matrix(plan, options, info) &
        bind(C, name="PPEXSISymbolicFactorizeComplexSymmetricMatrix")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_symbolic_factorize_complex_unsymmetric_matrix(plan, options, values, info) &
        bind(C, name="PPEXSISymbolicFactorizeComplexUnsymmetricMatrix")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      complex(c_double_complex), intent(in) :: values(*)
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_inertia_count_real_matrix(plan, options, count, shifts, below, info) &
        bind(C, name="fermipole_pexsi_count_real")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      integer(c_int), value :: count
      real(c_double) :: shifts(*) ! written only in the search of ELSI with spins or k-points
      real(c_double), intent(out) :: below(*)
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_inertia_count_complex_matrix(plan, options, count, shifts, below, info) &
        bind(C, name="fermipole_pexsi_count_complex")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      integer(c_int), value :: count
      real(c_double) :: shifts(*) ! likewise
      real(c_double), intent(out) :: below(*)
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_calculate_fermi_operator_real(plan, options, mu, target, electrons, slope, info) &
        bind(C, name="PPEXSICalculateFermiOperatorReal")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      real(c_double), value :: mu, target
      real(c_double), intent(out) :: electrons, slope
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_calculate_fermi_operator_complex(plan, options, mu, target, electrons, slope, info) &
        bind(C, name="PPEXSICalculateFermiOperatorComplex")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      real(c_double), value :: mu, target
      real(c_double), intent(out) :: electrons, slope
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_calculate_fermi_operator_real3(plan, options, target, mu, electrons, info) &
        bind(C, name="PPEXSICalculateFermiOperatorReal3")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      real(c_double), value :: target
      real(c_double), intent(in) :: mu
      real(c_double), intent(out) :: electrons
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_dft_driver(plan, options, target, mu, electrons, mu_low, mu_high, count_rounds, evaluations, &
        info) bind(C, name="PPEXSIDFTDriver")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      real(c_double), value :: target
      real(c_double), intent(out) :: mu, electrons, mu_low, mu_high
      integer(c_int), intent(out) :: count_rounds, evaluations, info
    end subroutine

    subroutine f_ppexsi_dft_driver2(plan, options, target, mu, electrons, count_rounds, info) &
        bind(C, name="PPEXSIDFTDriver2")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), intent(inout) :: options
      real(c_double), value :: target
      real(c_double), intent(out) :: mu, electrons
      integer(c_int), intent(out) :: count_rounds, info
    end subroutine

    subroutine f_ppexsi_retrieve_real_dm(plan, matrix, energy, info) bind(C, name="PPEXSIRetrieveRealDM")
      import
      integer(c_intptr_t), value :: plan
      real(c_double), intent(out) :: matrix(*), energy
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_retrieve_real_edm(plan, options, matrix, energy, info) bind(C, name="PPEXSIRetrieveRealEDM")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      real(c_double), intent(out) :: matrix(*), energy
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_retrieve_real_fdm(plan, options, matrix, energy, info) bind(C, name="PPEXSIRetrieveRealFDM")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      real(c_double), intent(out) :: matrix(*), energy
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_retrieve_real_dft_matrix(plan, DM, EDM, FDM, band_energy, edm_energy, free_energy, info) &
        bind(C, name="PPEXSIRetrieveRealDFTMatrix")
      import
      integer(c_intptr_t), value :: plan
      real(c_double), intent(out) :: DM(*), EDM(*), FDM(*), band_energy, edm_energy, free_energy
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_retrieve_complex_dm(plan, matrix, energy, info) bind(C, name="PPEXSIRetrieveComplexDM")
      import
      integer(c_intptr_t), value :: plan
      complex(c_double_complex), intent(out) :: matrix(*)
      real(c_double), intent(out) :: energy
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_retrieve_complex_edm(plan, options, matrix, energy, info) &
        bind(C, name="PPEXSIRetrieveComplexEDM")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      complex(c_double_complex), intent(out) :: matrix(*)
      real(c_double), intent(out) :: energy
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_retrieve_complex_fdm(plan, options, matrix, energy, info) &
        bind(C, name="PPEXSIRetrieveComplexFDM")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      complex(c_double_complex), intent(out) :: matrix(*)
      real(c_double), intent(out) :: energy
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_retrieve_complex_dft_matrix(plan, DM, EDM, FDM, band_energy, edm_energy, free_energy, info) &
        bind(C, name="PPEXSIRetrieveComplexDFTMatrix")
      import
      integer(c_intptr_t), value :: plan
      complex(c_double_complex), intent(out) :: DM(*), EDM(*), FDM(*)
      real(c_double), intent(out) :: band_energy, edm_energy, free_energy
      integer(c_int), intent(out) :: info
    end subroutine

    ! A value is a pair of reals, as SIESTA passes it.
    subroutine f_ppexsi_selinv_complex_symmetric_matrix(plan, options, A, inverse, info) &
        bind(C, name="PPEXSISelInvComplexSymmetricMatrix")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      real(c_double), intent(in) :: A(*)
      real(c_double), intent(out) :: inverse(*)
      integer(c_int), intent(out) :: info
    end subroutine

    ! The last three have the names that older SIESTA uses.
    subroutine f_ppexsi_load_real_symmetric_hs_matrix(plan, options, n, total_entries, entries, columns, starts, &
        indices, H, unit_overlap, S, info) bind(C, name="PPEXSILoadRealSymmetricHSMatrix")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      integer(c_int), value :: n, total_entries, entries, columns, unit_overlap
      integer(c_int), intent(in) :: starts(*), indices(*)
      real(c_double), intent(in) :: H(*), S(*)
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_inertia_count_real_symmetric_matrix(plan, options, count, shifts, below, info) &
        bind(C, name="PPEXSIInertiaCountRealSymmetricMatrix")
      import
      integer(c_intptr_t), value :: plan
      type(f_ppexsi_options), value :: options
      integer(c_int), value :: count
      real(c_double), intent(in) :: shifts(*)
      real(c_double), intent(out) :: below(*)
      integer(c_int), intent(out) :: info
    end subroutine

    subroutine f_ppexsi_retrieve_real_symmetric_dft_matrix(plan, DM, EDM, FDM, band_energy, edm_energy, free_energy, &
        info) bind(C, name="PPEXSIRetrieveRealSymmetricDFTMatrix")
      import
      integer(c_intptr_t), value :: plan
      real(c_double), intent(out) :: DM(*), EDM(*), FDM(*), band_energy, edm_energy, free_energy
      integer(c_int), intent(out) :: info
    end subroutine
  end interface
end module
