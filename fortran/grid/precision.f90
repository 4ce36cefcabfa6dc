!> The kinds of real in the structured-grid kernels.
module grid_precision
  use, intrinsic :: iso_fortran_env, only: real32, real64
  implicit none (type, external)
  private

  !> Levels and concentrations, on which conservation rests.
  integer, parameter, public :: dp = real64
  !> Velocities and fluxes.
  integer, parameter, public :: wp = real64
  !> Coefficients, and the changes over one sweep. None is known to seven digits, conservation does not depend on
  !> them, and in single precision they take half the cache and a third of the time.
  integer, parameter, public :: sp = real32
end module grid_precision
