!> The time loop. Every thread of a team runs it, and the loops inside the steps share out the work.
module mesh_stepping
  use, intrinsic :: iso_fortran_env, only: real64
  use mesh_layout, only: mesh_model, mesh_settings, memory, chunk, chunks_in, chunk_start, chunk_end
  use mesh_boundaries, only: force_continuity, count_sea_inflow, constrain_velocity
  use mesh_continuity, only: assemble_load
  use mesh_friction, only: update_friction
  use mesh_matrix, only: build_matrix, adapt_tau0
  use mesh_momentum, only: advance_velocity
  use mesh_residuals, only: keep_account
  use mesh_sampling, only: add_sample
  use mesh_shoreline, only: move_shoreline, ample
  use mesh_solver, only: guess_change, solve_change
  implicit none (type, external)
  private
  public :: take_steps

  integer, parameter :: sound = 0, blown_up = 1, unsolved = 2

contains

  !> Takes a step for each column of the forcing, which holds the values at the step's end.
  !> `done` steps came before, modulo `memory`. `weights` are those of mesh_sampling.
  !> `outcome` is the status, the steps begun, and the solver's sweeps and iterations.
  subroutine take_steps(m, rebuild, done, levels, fluxes, tides, winds, weights, measured, outcome)
    type(mesh_model), intent(in) :: m
    logical, intent(in) :: rebuild
    real(real64), intent(in) :: levels(:, :), fluxes(:, :), tides(:, :), winds(:, :), weights(:, :)
    integer, intent(in) :: done, measured(:)
    integer, intent(inout) :: outcome(4)
    real(real64) :: mean_stress(2)
    integer :: step, status, effort(2), total(2)
    logical :: converged

    if (rebuild) call build_matrix(m)
    status = sound
    total = 0
    step = 0
    do while (step < size(measured) .and. status == sound)
      step = step + 1
      mean_stress = (m%stress + winds(:, step))/2
      if (measured(step) == 1) call keep_account(m, closing=.false.)
      call update_friction(m)
      if (m%set%adaptive_tau0 .and. m%shore_moved(1) == 1) call adapt_tau0(m)
      call assemble_load(m)
      call guess_change(m, slot(done + step - 1))
      !$omp single
      call force_continuity(m, levels(:, step), fluxes(:, step))
      !$omp end single
      call solve_change(m, effort, converged)
      total = total + effort
      call raise_levels(m, tides(:, step), slot(done + step))
      !$omp single
      call count_sea_inflow(m)
      m%shore_moved = 0
      if (m%set%drying) call move_shoreline(m)
      m%stress = winds(:, step)
      !$omp end single
      call advance_velocity(m, mean_stress)
      if (.not. converged) status = unsolved
      if (any(m%flagged > 0)) status = blown_up
      !$omp single
      call constrain_velocity(m)
      !$omp end single
      if (measured(step) == 1) call keep_account(m, closing=.true.)
      call add_sample(m, weights(:, step))
    end do
    !$omp single
    outcome = [status, step, total]
    !$omp end single
  end subroutine take_steps

  !> The column of `earlier` that takes a step's change, in place of the oldest.
  pure integer function slot(step)
    integer, intent(in) :: step
    slot = modulo(step, memory) + 1
  end function slot

  !> Moves level, depth and tidal potential to the end of the step, and flags the chunks that hold a shore.
  subroutine raise_levels(m, tide, newest)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: newest
    real(real64), intent(in) :: tide(:)  ! [m], the strength of each pattern of the potential
    real(real64) :: potential(chunk)
    integer :: c, first, last, n, k

    !$omp do schedule(static)
    do c = 1, chunks_in(m%nodes)
      first = chunk_start(c)
      last = chunk_end(c, m%nodes)
      n = last - first + 1
      if (.not. m%set%lumped) call copy(n, m%new_change(first:last), m%earlier(first:last, newest))
      call raise(m%set, n, m%new_change(first:last), m%bed(first:last), m%wet(first:last), m%watched(first:last), &
                 m%change(first:last), m%level(first:last), m%depth(first:last), m%head(first:last), m%flagged(c))
      if (size(tide) == 0) cycle
      potential = 0
      do k = 1, size(tide)
        call add_pattern(n, tide(k), m%patterns(first:last, k), potential)
      end do
      call add_pattern(n, -0.5_real64, m%potential(first:last), m%head(first:last))
      call add_pattern(n, -0.5_real64, potential, m%head(first:last))
      m%potential(first:last) = potential(:n)
    end do
  end subroutine raise_levels

  pure subroutine raise(set, n, new_change, bed, wet, watched, change, level, depth, head, shores)
    type(mesh_settings), intent(in) :: set
    integer, intent(in) :: n, wet(n), watched(n)
    real(real64), intent(in) :: new_change(n), bed(n)
    real(real64), intent(out) :: change(n), depth(n), head(n)
    real(real64), intent(inout) :: level(n)
    integer, intent(out) :: shores
    integer :: i

    shores = 0
    !$omp simd reduction(+:shores)
    do i = 1, n
      change(i) = new_change(i)
      head(i) = level(i) + change(i)/2
      level(i) = level(i) + change(i)
      depth(i) = bed(i) + set%finite_amplitude*level(i)
      shores = shores + watched(i) + 1 - wet(i) + merge(1, 0, depth(i) < ample*set%dry_depth)
    end do
  end subroutine raise

  !> An assignment between two pointers would go through a temporary array.
  pure subroutine copy(n, source, destination)
    integer, intent(in) :: n
    real(real64), intent(in) :: source(n)
    real(real64), intent(out) :: destination(n)
    destination = source
  end subroutine copy

  pure subroutine add_pattern(n, strength, pattern, total)
    integer, intent(in) :: n
    real(real64), intent(in) :: strength, pattern(n)
    real(real64), intent(inout) :: total(n)
    total = total + strength*pattern
  end subroutine add_pattern
end module mesh_stepping
