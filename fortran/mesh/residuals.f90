!> Each element's conventional mass residual (Dietrich et al. 2008, eq. 9), divided by the step.
module mesh_residuals
  use, intrinsic :: iso_fortran_env, only: real64
  use mesh_layout, only: mesh_model, batch, chunks_in, chunk_start, chunk_end, third
  use mesh_batches, only: make_bundles, fetch
  implicit none (type, external)
  private
  public :: keep_account

  integer, parameter :: level = 1, depth = 2, u = 3, v = 4  ! a node's bundle

contains

  !> Before a step, notes the old level's and the old flux's part of the residual. When `closing` after it, adds
  !> the new ones, and keeps the largest size of the sum.
  subroutine keep_account(m, closing)
    type(mesh_model), intent(in) :: m
    logical, intent(in) :: closing
    integer :: c, r, first, last

    !$omp do schedule(static)
    do c = 1, chunks_in(m%nodes)
      first = chunk_start(c)
      last = chunk_end(c, m%nodes)
      call make_bundles(last - first + 1, m%level(first:last), m%depth(first:last), m%u(first:last), m%v(first:last), &
                        m%bundle(:, first:last, 1))
    end do
    !$omp do schedule(static)
    do r = 1, m%regions
      call balance_part(m, r, closing, m%corners(:, :, :, r))
    end do
    !$omp single
    call balance_part(m, m%regions + 1, closing, m%corners(:, :, :, 1))
    !$omp end single
  end subroutine keep_account

  subroutine balance_part(m, part, closing, corners)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: part
    logical, intent(in) :: closing
    real(real64), intent(inout) :: corners(4, batch, 4)
    real(real64) :: balance(batch)
    integer :: start, pairs, half, first, last

    do start = m%first_pair(part), m%first_pair(part + 1) - 1, batch
      pairs = min(batch, m%first_pair(part + 1) - start)
      call fetch(pairs, m%nodes, m%quad(:, start:), m%bundle(:, :, 1), corners)
      do half = 1, 2
        first = start + (half - 1)*m%elements/2
        last = first + pairs - 1
        call half_balance(merge(1, -1, closing)/m%set%step, first, last, m%elements, m%ddx, m%ddy, m%weight, &
                          corners(:, :, half), corners(:, :, 3 - half), corners(:, :, 2 + half), balance)
        call enter(pairs, closing, m%active(first:last), balance, m%outflow(first:last), m%residual(first:last))
      end do
    end do
  end subroutine balance_part

  !> Area times (rate times mean level, plus half the divergence of the flux) [m3/s].
  pure subroutine half_balance(rate, first, last, ne, ddx, ddy, weight, a, b, c, balance)
    integer, intent(in) :: first, last, ne
    real(real64), intent(in) :: rate, ddx(ne, 2), ddy(ne, 2), weight(ne)
    real(real64), dimension(4, first:last), intent(in) :: a, b, c
    real(real64), intent(out) :: balance(first:last)
    real(real64) :: qx, qy, divergence
    integer :: e

    !$omp simd
    do e = first, last
      qx = a(depth, e)*a(u, e)
      qy = a(depth, e)*a(v, e)
      divergence = (b(depth, e)*b(u, e) - qx)*ddx(e, 1) + (c(depth, e)*c(u, e) - qx)*ddx(e, 2) &
                   + (b(depth, e)*b(v, e) - qy)*ddy(e, 1) + (c(depth, e)*c(v, e) - qy)*ddy(e, 2)
      balance(e) = weight(e)*(rate*third*(a(level, e) + b(level, e) + c(level, e)) + divergence/2)
    end do
  end subroutine half_balance

  pure subroutine enter(n, closing, active, balance, outflow, residual)
    integer, intent(in) :: n, active(n)
    logical, intent(in) :: closing
    real(real64), intent(in) :: balance(n)
    real(real64), intent(inout) :: outflow(n), residual(n)

    ! An element that is switched on during this step has no balance to keep.
    if (closing) then
      where (active == 1 .and. outflow < huge(outflow)) residual = max(residual, abs(outflow + balance))
    else
      outflow = merge(balance, huge(outflow), active == 1)
    end if
  end subroutine enter
end module mesh_residuals
