!> The right side of the GWCE, for the change of level over one step.
!>
!> With G = tau0 the equation is  z_tt + G z_t + div(J - g h grad z) - Q . grad G = 0,  where J holds every
!> other term of the momentum equation and G Q, as in ADCIRC. Each element finds the flux
!> J - g h grad z, which is constant over it, and sends each corner its Galerkin share.
module mesh_continuity
  use, intrinsic :: iso_fortran_env, only: real64
  use mesh_layout, only: mesh_model, mesh_settings, batch, chunks_in, chunk_start, chunk_end, third
  use mesh_batches, only: make_bundles, fetch, fetch_sums, send
  implicit none (type, external)
  private
  public :: assemble_load

  ! A node has two bundles. An element needs the first at each corner, and only the mean of the second.
  integer, parameter :: level = 1, change = 2, u = 3, v = 4
  integer, parameter :: flux_u = 1, flux_v = 2, weighted_u = 3, weighted_v = 4

contains

  subroutine assemble_load(m)
    type(mesh_model), intent(in) :: m
    integer :: c, r, first, last

    !$omp do schedule(static)
    do c = 1, chunks_in(m%nodes)
      first = chunk_start(c)
      last = chunk_end(c, m%nodes)
      call make_bundles(last - first + 1, m%level(first:last), m%change(first:last), m%u(first:last), m%v(first:last), &
                        m%bundle(:, first:last, 1))
      call bundle_fluxes(first, last, m%nodes, m%depth, m%u, m%v, m%excess, m%bundle(:, :, 2), m%load)
    end do
    !$omp do schedule(static)
    do r = 1, m%regions
      call load_part(m, r, m%corners(:, :, :, r), m%shares(:, :, r))
    end do
    !$omp single
    call load_part(m, m%regions + 1, m%corners(:, :, :, 1), m%shares(:, :, 1))
    !$omp end single
  end subroutine assemble_load

  !> Adds the elements of one region, or of the seams, to the load.
  subroutine load_part(m, part, corners, shares)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: part
    real(real64), intent(inout) :: corners(4, batch, 6), shares(batch, 3, 2)  ! the shares in [m3/s2]
    integer :: start, pairs, half, first, last, alike

    do start = m%first_pair(part), m%first_pair(part + 1) - 1, batch
      pairs = min(batch, m%first_pair(part + 1) - start)
      call fetch(pairs, m%nodes, m%quad(:, start:), m%bundle(:, :, 1), corners(:, :, 1:4))
      call fetch_sums(pairs, m%nodes, m%quad(:, start:), m%bundle(:, :, 2), corners(:, :, 5:6))
      do half = 1, 2
        first = start + (half - 1)*m%elements/2
        last = first + pairs - 1
        if (m%set%turbulent) call average(first, last, m%nodes, m%elements, m%triangle, m%viscosity, m%mean_viscosity)
        ! Where every batch has the same values, the first one's are already in the cache.
        alike = merge(first, 1, m%set%uneven)
        call main_terms(m%set, first, last, m%elements, m%ddx, m%ddy, m%weight, m%mean_bed, m%mean_tau0(alike:), &
                        m%mean_viscosity(alike:), m%mean_coriolis, m%stress, corners(:, :, half), corners(:, :, 3 - half), &
                        corners(:, :, 2 + half), corners(:, :, 4 + half), shares(:, :, half))
        if (m%set%uneven) then
          call uneven_terms(first, last, m%nodes, m%elements, m%triangle, m%ddx, m%ddy, m%weight, m%depth, m%u, m%v, &
                            m%tau0, m%viscosity, shares(:, :, half))
        end if
        if (size(m%patterns) > 0) then
          call potential_term(m%set%gravity, first, last, m%nodes, m%elements, m%triangle, m%ddx, m%ddy, m%weight, &
                              m%depth, m%potential, shares(:, :, half))
        end if
      end do
      call send(pairs, m%nodes, m%quad(:, start:), shares, m%load)
    end do
  end subroutine load_part

  !> Each node's part of an element's mean flux [m2/s], and of that times tau0 - tau [m2/s2]. It also clears the load.
  pure subroutine bundle_fluxes(first, last, n, depth, east, north, excess, bundle, load)
    integer, intent(in) :: first, last, n
    real(real64), intent(in) :: depth(n), east(n), north(n), excess(n)
    real(real64), intent(inout) :: bundle(4, n), load(n)
    real(real64) :: qx, qy
    integer :: i

    do i = first, last
      qx = third*depth(i)*east(i)
      qy = third*depth(i)*north(i)
      bundle(flux_u, i) = qx
      bundle(flux_v, i) = qy
      bundle(weighted_u, i) = excess(i)*qx
      bundle(weighted_v, i) = excess(i)*qy
      load(i) = 0
    end do
  end subroutine bundle_fluxes

  !> `a`, `b` and `c` are the first bundles at an element's corners, and `mean` is the sum of the second.
  pure subroutine main_terms(set, first, last, ne, ddx, ddy, weight, bed, tau0, viscosity, coriolis, stress, &
                             a, b, c, mean, shares)
    type(mesh_settings), intent(in) :: set
    integer, intent(in) :: first, last, ne
    real(real64), intent(in) :: ddx(ne, 2), ddy(ne, 2), weight(ne), bed(ne), coriolis(ne)
    real(real64), intent(in) :: tau0(first:last), viscosity(first:last), stress(2)
    real(real64), dimension(4, first:last), intent(in) :: a, b, c, mean
    real(real64), intent(inout) :: shares(first:first + batch - 1, 3)
    real(real64) :: per_step, own, all, present, wave, lag, rise2, rise3, drive2, drive3, changes
    real(real64) :: qx, qy, along2, along3, carried, flux_x, flux_y, mass, share2, share3
    integer :: e

    per_step = 1/set%step
    own = merge(4, 1, set%lumped)
    all = merge(0, 1, set%lumped)
    present = sum(set%weights)
    !$omp simd
    do e = first, last
      changes = a(change, e) + b(change, e) + c(change, e)
      qx = mean(flux_u, e)
      qy = mean(flux_v, e)

      ! All that acts down a gradient, as differences from the first corner, so that still water stays still
      ! to the bit: the wave term, its finite-amplitude part, and Kolar and Gray's form of the viscosity.
      wave = set%gravity*bed(e)
      lag = viscosity(e)*per_step - set%weights(3)*wave
      rise2 = present*wave + set%finite_amplitude*set%gravity/2*(b(level, e) + a(level, e))
      rise3 = present*wave + set%finite_amplitude*set%gravity/2*(c(level, e) + a(level, e))
      drive2 = rise2*(b(level, e) - a(level, e)) + lag*(b(change, e) - a(change, e))
      drive3 = rise3*(c(level, e) - a(level, e)) + lag*(c(change, e) - a(change, e))

      along2 = set%advection*(qx*ddx(e, 1) + qy*ddy(e, 1))
      along3 = set%advection*(qx*ddx(e, 2) + qy*ddy(e, 2))
      carried = set%advection_in_time*per_step/9*changes
      flux_x = stress(1) + coriolis(e)*qy - drive2*ddx(e, 1) - drive3*ddx(e, 2) + mean(weighted_u, e) &
               - along2*(b(u, e) - a(u, e)) - along3*(c(u, e) - a(u, e)) + carried*(a(u, e) + b(u, e) + c(u, e))
      flux_y = stress(2) - coriolis(e)*qx - drive2*ddy(e, 1) - drive3*ddy(e, 2) + mean(weighted_v, e) &
               - along2*(b(v, e) - a(v, e)) - along3*(c(v, e) - a(v, e)) + carried*(a(v, e) + b(v, e) + c(v, e))

      mass = (per_step - tau0(e)/2)*(per_step/12)
      share2 = flux_x*ddx(e, 1) + flux_y*ddy(e, 1)
      share3 = flux_x*ddx(e, 2) + flux_y*ddy(e, 2)
      shares(e, 1) = weight(e)*(mass*(own*a(change, e) + all*changes) - share2 - share3)
      shares(e, 2) = weight(e)*(mass*(own*b(change, e) + all*changes) + share2)
      shares(e, 3) = weight(e)*(mass*(own*c(change, e) + all*changes) + share3)
    end do
  end subroutine main_terms

  !> The terms in the gradients of tau0 and of the viscosity.
  pure subroutine uneven_terms(first, last, n, ne, triangle, ddx, ddy, weight, depth, u, v, tau0, viscosity, shares)
    integer, intent(in) :: first, last, n, ne, triangle(ne, 3)
    real(real64), intent(in) :: ddx(ne, 2), ddy(ne, 2), weight(ne), depth(n), u(n), v(n), tau0(n), viscosity(n)
    real(real64), intent(inout) :: shares(first:first + batch - 1, 3)
    real(real64) :: qx, qy, slope_x, slope_y, drive2, drive3, flux_x, flux_y, source, share2, share3
    integer :: e, i, j, k

    !$omp simd
    do e = first, last
      i = triangle(e, 1)
      j = triangle(e, 2)
      k = triangle(e, 3)
      qx = depth(i)*u(i) + depth(j)*u(j) + depth(k)*u(k)
      qy = depth(i)*v(i) + depth(j)*v(j) + depth(k)*v(k)
      source = ((tau0(j) - tau0(i))*(qx*ddx(e, 1) + qy*ddy(e, 1)) &
                + (tau0(k) - tau0(i))*(qx*ddx(e, 2) + qy*ddy(e, 2)))*third**2
      slope_x = (viscosity(j) - viscosity(i))*ddx(e, 1) + (viscosity(k) - viscosity(i))*ddx(e, 2)
      slope_y = (viscosity(j) - viscosity(i))*ddy(e, 1) + (viscosity(k) - viscosity(i))*ddy(e, 2)
      drive2 = slope_x*(depth(j)*u(j) - depth(i)*u(i)) + slope_y*(depth(j)*v(j) - depth(i)*v(i))
      drive3 = slope_x*(depth(k)*u(k) - depth(i)*u(i)) + slope_y*(depth(k)*v(k) - depth(i)*v(i))
      flux_x = drive2*ddx(e, 1) + drive3*ddx(e, 2)
      flux_y = drive2*ddy(e, 1) + drive3*ddy(e, 2)
      share2 = flux_x*ddx(e, 1) + flux_y*ddy(e, 1)
      share3 = flux_x*ddx(e, 2) + flux_y*ddy(e, 2)
      shares(e, 1) = shares(e, 1) + weight(e)*(source - share2 - share3)
      shares(e, 2) = shares(e, 2) + weight(e)*(source + share2)
      shares(e, 3) = shares(e, 3) + weight(e)*(source + share3)
    end do
  end subroutine uneven_terms

  pure subroutine potential_term(gravity, first, last, n, ne, triangle, ddx, ddy, weight, depth, potential, shares)
    integer, intent(in) :: first, last, n, ne, triangle(ne, 3)
    real(real64), intent(in) :: gravity, ddx(ne, 2), ddy(ne, 2), weight(ne), depth(n), potential(n)
    real(real64), intent(inout) :: shares(first:first + batch - 1, 3)
    real(real64) :: pull, flux_x, flux_y, share2, share3
    integer :: e, i, j, k

    !$omp simd
    do e = first, last
      i = triangle(e, 1)
      j = triangle(e, 2)
      k = triangle(e, 3)
      pull = weight(e)*gravity*third*(depth(i) + depth(j) + depth(k))
      flux_x = (potential(j) - potential(i))*ddx(e, 1) + (potential(k) - potential(i))*ddx(e, 2)
      flux_y = (potential(j) - potential(i))*ddy(e, 1) + (potential(k) - potential(i))*ddy(e, 2)
      share2 = pull*(flux_x*ddx(e, 1) + flux_y*ddy(e, 1))
      share3 = pull*(flux_x*ddx(e, 2) + flux_y*ddy(e, 2))
      shares(e, 1) = shares(e, 1) - share2 - share3
      shares(e, 2) = shares(e, 2) + share2
      shares(e, 3) = shares(e, 3) + share3
    end do
  end subroutine potential_term

  pure subroutine average(first, last, n, ne, triangle, nodal, mean)
    integer, intent(in) :: first, last, n, ne, triangle(ne, 3)
    real(real64), intent(in) :: nodal(n)
    real(real64), intent(inout) :: mean(ne)
    integer :: e

    !$omp simd
    do e = first, last
      mean(e) = third*(nodal(triangle(e, 1)) + nodal(triangle(e, 2)) + nodal(triangle(e, 3)))
    end do
  end subroutine average
end module mesh_continuity
