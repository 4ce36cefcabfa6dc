!> Solves the GWCE for the change of level: by division if the mass is lumped, else by iteration.
!>
!> Each round finds the residual in double precision, which alone decides when to stop, and corrects it by
!> sweeps of mesh_blocks. Sweeps are cheap but slow down as the Courant number rises, so they have a ration,
!> and conjugate gradients finish what they leave.
module mesh_solver
  use, intrinsic :: iso_fortran_env, only: real64
  use mesh_layout, only: mesh_model, memory, chunks_in, chunk_start, chunk_end
  use mesh_blocks, only: relax_blocks
  use mesh_gradients, only: conjugate_gradients
  use mesh_matrix, only: off_diagonal
  implicit none (type, external)
  private
  public :: guess_change, solve_change

  integer, parameter :: most_sweeps = 40
  ! A node's move leaves the next slice a far smaller residual, so its square may be this many times a node's share
  ! of the goal and still be let pass. A round that falls short divides that by `tightening`.
  real(real64), parameter :: leniency = 640, tightening = 4
  ! The columns of `partial`, which holds each chunk's part of a sum.
  integer, parameter :: misfit_squared = 1, change_squared = 3

contains

  !> Carries the latest changes on as a polynomial in time. The last of them is column `newest` of `earlier`.
  subroutine guess_change(m, newest)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: newest
    real(real64) :: weights(memory), binomial
    integer :: c, age

    if (m%set%lumped) return
    binomial = -1
    do age = 1, memory
      binomial = -binomial*(memory - age + 1)/age
      weights(modulo(newest - age, memory) + 1) = binomial
    end do
    !$omp do schedule(static)
    do c = 1, chunks_in(m%nodes)
      call extrapolate(chunk_start(c), chunk_end(c, m%nodes), m%nodes, m%root, weights, m%earlier, m%new_change)
    end do
  end subroutine guess_change

  !> `effort` counts the sweeps, and the iterations of conjugate gradients.
  subroutine solve_change(m, effort, converged)
    type(mesh_model), intent(in) :: m
    integer, intent(out) :: effort(2)
    logical, intent(out) :: converged
    integer :: c

    effort = 0
    converged = .true.
    if (.not. m%set%lumped) then
      call iterate(m, effort(1), effort(2), converged)
      return
    end if
    !$omp do schedule(static)
    do c = 1, chunks_in(m%nodes)
      call divide(chunk_start(c), chunk_end(c, m%nodes), m%nodes, m%imposed, m%scaling, m%load, m%new_change)
    end do
  end subroutine solve_change

  subroutine iterate(m, sweeps, iterations, converged)
    type(mesh_model), intent(in) :: m
    integer, intent(inout) :: sweeps, iterations
    logical, intent(out) :: converged
    real(real64) :: goal, rho, old_rho, allowance

    call find_misfit(m, rho)
    ! ADCIRC's test, in which the half is the least eigenvalue of the scaled mass matrix.
    goal = (m%set%tolerance/2)**2*max(sum(m%partial(:, change_squared)), rho)
    ! Water that has all but stopped must not be chased into underflow.
    goal = max(goal, sqrt(tiny(goal)))
    allowance = leniency
    do while (rho > goal .and. sweeps < most_sweeps)
      old_rho = rho
      call relax_blocks(m, sqrt(rho), allowance*goal/m%nodes, most_sweeps, sweeps)
      call find_misfit(m, rho)
      allowance = allowance/tightening
      if (rho < old_rho) cycle
      ! Either rounding is all that is left, or single precision could not invert a block and has spoilt the guess.
      if (.not. rho < 100*old_rho) call start_again(m, rho)
      exit
    end do
    if (rho > goal) call conjugate_gradients(m, goal, rho, iterations)
    converged = rho <= goal
  end subroutine iterate

  subroutine start_again(m, rho)
    type(mesh_model), intent(in) :: m
    real(real64), intent(out) :: rho
    integer :: node

    !$omp do schedule(static)
    do node = 1, m%nodes
      if (m%imposed(node) == 0) m%new_change(node) = 0
    end do
    call find_misfit(m, rho)
  end subroutine start_again

  !> The residual of `new_change` times `root`, and its sum of squares.
  subroutine find_misfit(m, rho)
    type(mesh_model), intent(in) :: m
    real(real64), intent(out) :: rho
    integer :: c, first, last

    !$omp do schedule(static)
    do c = 1, chunks_in(m%nodes)
      first = chunk_start(c)
      last = chunk_end(c, m%nodes)
      call off_diagonal(first, last, m%nodes, size(m%coupling, 2), m%first_row, m%neighbour, m%coupling, m%new_change, &
                        m%misfit(first:last))
      call weigh(first, last, m%nodes, m%diagonal, m%root, m%load, m%new_change, m%misfit, &
                 m%partial(c, misfit_squared), m%partial(c, change_squared))
    end do
    rho = sum(m%partial(:, misfit_squared))
  end subroutine find_misfit

  pure subroutine divide(first, last, n, imposed, scaling, load, x)
    integer, intent(in) :: first, last, n, imposed(n)
    real(real64), intent(in) :: scaling(n), load(n)
    real(real64), intent(inout) :: x(n)
    integer :: i

    do i = first, last
      x(i) = imposed(i)*x(i) + scaling(i)*load(i)
    end do
  end subroutine divide

  pure subroutine extrapolate(first, last, n, root, weights, earlier, x)
    integer, intent(in) :: first, last, n
    real(real64), intent(in) :: root(n), weights(memory), earlier(n, memory)
    real(real64), intent(inout) :: x(n)
    integer :: i

    do i = first, last
      x(i) = merge(1.0_real64, 0.0_real64, root(i) > 0)*sum(weights*earlier(i, :))
    end do
  end subroutine extrapolate

  !> Turns the neighbours' part of each row into the misfit.
  pure subroutine weigh(first, last, n, diagonal, root, load, x, misfit, rho, size_squared)
    integer, intent(in) :: first, last, n
    real(real64), intent(in) :: diagonal(n), root(n), load(n), x(n)
    real(real64), intent(inout) :: misfit(n)
    real(real64), intent(out) :: rho, size_squared
    integer :: i

    rho = 0
    size_squared = 0
    !$omp simd reduction(+:rho, size_squared)
    do i = first, last
      misfit(i) = root(i)*(load(i) - diagonal(i)*x(i) - misfit(i))
      rho = rho + misfit(i)**2
      size_squared = size_squared + diagonal(i)*x(i)**2
    end do
  end subroutine weigh
end module mesh_solver
