!> The non-conservative momentum equation with a lumped mass matrix: Crank-Nicolson for the surface slope,
!> friction and Coriolis force, explicit for advection and viscosity.
module mesh_momentum
  use, intrinsic :: iso_fortran_env, only: real64
  use mesh_layout, only: mesh_model, mesh_settings, batch, chunks_in, chunk_start, chunk_end, third
  use mesh_batches, only: make_bundles, fetch, send_vectors
  implicit none (type, external)
  private
  public :: advance_velocity

  ! Drying can keep an unstable run finite, so a current also counts as blown up if it is well past critical,
  ! which these equations cannot carry. Thin water at a moving shore is excused.
  real(real64), parameter :: runaway = 100, past_critical = 6  ! [m/s]
  real(real64), parameter :: thin = 1  ! [m]
  integer, parameter :: head = 1, east = 2, north = 3  ! a node's bundle, whose last place is spare

contains

  !> Leaves in `flagged` how many nodes of each chunk have blown up. `stress` is the step's mean [m2/s2].
  subroutine advance_velocity(m, stress)
    type(mesh_model), intent(in) :: m
    real(real64), intent(in) :: stress(2)
    integer :: c, r, first, last

    !$omp do schedule(static)
    do c = 1, chunks_in(m%nodes)
      first = chunk_start(c)
      last = chunk_end(c, m%nodes)
      call make_bundles(last - first + 1, m%head(first:last), m%u(first:last), m%v(first:last), m%head(first:last), &
                        m%bundle(:, first:last, 1))
      call clear(2*(last - first + 1), m%push(:, first:last))
    end do
    !$omp do schedule(static)
    do r = 1, m%regions
      call push_part(m, r, m%corners(:, :, :, r), m%shares(:, :, r))
    end do
    !$omp single
    call push_part(m, m%regions + 1, m%corners(:, :, :, 1), m%shares(:, :, 1))
    !$omp end single
    !$omp do schedule(static)
    do c = 1, chunks_in(m%nodes)
      first = chunk_start(c)
      last = chunk_end(c, m%nodes)
      call solve_nodes(m%set%step, m%set%gravity, last - first + 1, stress, m%push(:, first:last), m%per_area(first:last), &
                       m%depth(first:last), m%friction(first:last), m%coriolis(first:last), m%u(first:last), &
                       m%v(first:last), m%flagged(c))
    end do
  end subroutine advance_velocity

  !> Adds the forces of one region's elements, or of the seams', to the nodes.
  subroutine push_part(m, part, corners, shares)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: part
    real(real64), intent(inout) :: corners(4, batch, 4), shares(2, batch, 3, 2)
    integer :: start, pairs, half, first

    do start = m%first_pair(part), m%first_pair(part + 1) - 1, batch
      pairs = min(batch, m%first_pair(part + 1) - start)
      call fetch(pairs, m%nodes, m%quad(:, start:), m%bundle(:, :, 1), corners)
      do half = 1, 2
        first = start + (half - 1)*m%elements/2
        call element_forces(m%set, first, first + pairs - 1, m%elements, m%ddx, m%ddy, m%weight, &
                            m%mean_viscosity(merge(first, 1, m%set%uneven):), corners(:, :, half), &
                            corners(:, :, 3 - half), corners(:, :, 2 + half), shares(:, :, :, half))
      end do
      call send_vectors(pairs, m%nodes, m%quad(:, start:), shares, m%push)
    end do
  end subroutine push_part

  pure subroutine clear(n, values)
    integer, intent(in) :: n
    real(real64), intent(out) :: values(n)
    values = 0
  end subroutine clear

  pure subroutine element_forces(set, first, last, ne, ddx, ddy, weight, viscosity, a, b, c, shares)
    type(mesh_settings), intent(in) :: set
    integer, intent(in) :: first, last, ne
    real(real64), intent(in) :: ddx(ne, 2), ddy(ne, 2), weight(ne), viscosity(first:last)
    real(real64), dimension(4, first:last), intent(in) :: a, b, c
    real(real64), intent(inout) :: shares(2, first:first + batch - 1, 3)
    real(real64) :: mean_u, mean_v, ux, uy, vx, vy, fall2, fall3, body, shear, shear2, shear3
    integer :: e

    !$omp simd
    do e = first, last
      mean_u = set%advection*third*(a(east, e) + b(east, e) + c(east, e))
      mean_v = set%advection*third*(a(north, e) + b(north, e) + c(north, e))
      ux = (b(east, e) - a(east, e))*ddx(e, 1) + (c(east, e) - a(east, e))*ddx(e, 2)
      uy = (b(east, e) - a(east, e))*ddy(e, 1) + (c(east, e) - a(east, e))*ddy(e, 2)
      vx = (b(north, e) - a(north, e))*ddx(e, 1) + (c(north, e) - a(north, e))*ddx(e, 2)
      vy = (b(north, e) - a(north, e))*ddy(e, 1) + (c(north, e) - a(north, e))*ddy(e, 2)
      fall2 = set%gravity*(a(head, e) - b(head, e))
      fall3 = set%gravity*(a(head, e) - c(head, e))
      shear = 3*weight(e)*viscosity(e)

      body = weight(e)*(fall2*ddx(e, 1) + fall3*ddx(e, 2) - mean_u*ux - mean_v*uy)
      shear2 = shear*(ux*ddx(e, 1) + uy*ddy(e, 1))
      shear3 = shear*(ux*ddx(e, 2) + uy*ddy(e, 2))
      shares(1, e, 1) = body + shear2 + shear3
      shares(1, e, 2) = body - shear2
      shares(1, e, 3) = body - shear3

      body = weight(e)*(fall2*ddy(e, 1) + fall3*ddy(e, 2) - mean_u*vx - mean_v*vy)
      shear2 = shear*(vx*ddx(e, 1) + vy*ddy(e, 1))
      shear3 = shear*(vx*ddx(e, 2) + vy*ddy(e, 2))
      shares(2, e, 1) = body + shear2 + shear3
      shares(2, e, 2) = body - shear2
      shares(2, e, 3) = body - shear3
    end do
  end subroutine element_forces

  pure subroutine solve_nodes(step, gravity, n, stress, push, per_area, depth, friction, coriolis, u, v, blown)
    integer, intent(in) :: n
    real(real64), intent(in) :: step, gravity, stress(2), push(2, n)
    real(real64), intent(in) :: per_area(n), depth(n), friction(n), coriolis(n)
    real(real64), intent(inout) :: u(n), v(n)
    integer, intent(out) :: blown
    real(real64) :: slowing, turning, right_x, right_y, inverse, limit
    integer :: i

    blown = 0
    !$omp simd reduction(+:blown)
    do i = 1, n
      slowing = step/2*friction(i)
      turning = step/2*coriolis(i)
      ! Times the depth, so that the wind needs no division of its own.
      right_x = depth(i)*(step*per_area(i)*push(1, i) + (1 - slowing)*u(i) + turning*v(i)) + step*stress(1)
      right_y = depth(i)*(step*per_area(i)*push(2, i) + (1 - slowing)*v(i) - turning*u(i)) + step*stress(2)
      inverse = merge(1.0_real64, 0.0_real64, per_area(i) > 0)/(depth(i)*((1 + slowing)**2 + turning**2))
      u(i) = inverse*((1 + slowing)*right_x + turning*right_y)
      v(i) = inverse*((1 + slowing)*right_y - turning*right_x)
      limit = gravity*depth(i) + past_critical**2
      limit = merge(runaway**2, limit, depth(i) < thin)
      blown = blown + merge(0, 1, u(i)**2 + v(i)**2 < limit) + merge(0, 1, depth(i) > 0)
    end do
  end subroutine solve_nodes
end module mesh_momentum
