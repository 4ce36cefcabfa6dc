!> Wetting and drying, by ADCIRC's rules for nodes and for elements.
!>
!> Only the nodes that are shallow or dry, or were a step ago, are visited.
module mesh_shoreline
  use, intrinsic :: iso_fortran_env, only: real64
  use mesh_layout, only: mesh_model, chunks_in, chunk_start, chunk_end, slice_of, lane_of, element_of, place_of
  use mesh_friction, only: friction_at
  use mesh_matrix, only: build_row, outdate_blocks
  implicit none (type, external)
  private
  public :: move_shoreline, ample

  ! As multiples of the drying depth: the film left on a dry node, and the depth that can feed a neighbour.
  real(real64), parameter :: film = 0.8_real64, ample = 1.2_real64
  real(real64), parameter :: least_friction = 1.0e-4_real64  ! [1/s], in the test for wetting
  integer, parameter :: rising = 2  ! marks a node wetted in this step, which cannot yet wet another

contains

  subroutine move_shoreline(m)
    type(mesh_model), intent(in) :: m
    integer :: shores, changes, k, node

    call list_shore(m, shores)
    do k = 1, shores
      call dry(m, m%shore(k))
    end do
    do k = 1, shores
      if (m%wet(m%shore(k)) == 0) call flood(m, m%shore(k))
    end do
    changes = 0
    do k = 1, shores
      call review_elements(m, m%shore(k), changes)
    end do
    do k = 1, changes
      node = m%stale(k)
      m%listed(node) = 0
      call build_row(m, node)
      call outdate_blocks(m, node)
      m%wet(node) = merge(1, 0, m%per_area(node) > 0)
    end do
    ! A node with no active element is landlocked, whatever its depth.
    do k = 1, shores
      node = m%shore(k)
      m%wet(node) = merge(1, 0, m%per_area(node) > 0)
    end do
    m%shore_moved(1) = min(changes, 1)
  end subroutine move_shoreline

  subroutine list_shore(m, shores)
    type(mesh_model), intent(in) :: m
    integer, intent(out) :: shores
    integer :: c, node
    logical :: shallow

    shores = 0
    do c = 1, chunks_in(m%nodes)
      if (m%flagged(c) == 0) cycle
      do node = chunk_start(c), chunk_end(c, m%nodes)
        shallow = m%wet(node) == 0 .or. m%depth(node) < ample*m%set%dry_depth
        if (.not. shallow .and. m%watched(node) == 0) cycle
        m%watched(node) = merge(1, 0, shallow)
        shores = shores + 1
        m%shore(shores) = node
      end do
    end do
  end subroutine list_shore

  subroutine dry(m, node)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: node
    real(real64) :: lacking  ! [m]

    if (m%wet(node) == 0 .or. m%depth(node) > m%set%dry_depth) return
    m%wet(node) = 0
    lacking = max(film*m%set%dry_depth - m%depth(node), 0.0_real64)
    m%level(node) = m%level(node) + lacking
    m%depth(node) = m%bed(node) + m%level(node)
    m%head(node) = m%head(node) + lacking/2
  end subroutine dry

  !> Wets a node if the slope from two wet neighbours would drive water to it against the bed's friction.
  subroutine flood(m, node)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: node
    real(real64) :: slope, speed, brake
    integer :: row, corner, e, place, a, b, donor

    do row = m%first_row(slice_of(node)), m%first_row(slice_of(node)) + m%degree(node) - 1
      corner = m%corner(lane_of(node), row)
      e = element_of(corner, m%elements)
      place = place_of(corner, m%elements)
      a = m%triangle(e, mod(place, 3) + 1)
      if (m%wet(a) /= 1) cycle
      b = m%triangle(e, mod(place + 1, 3) + 1)
      if (m%wet(b) /= 1 .or. min(m%depth(a), m%depth(b)) < ample*m%set%dry_depth) cycle
      donor = merge(b, a, m%level(b) > m%level(a))
      if (m%level(donor) <= m%level(node)) cycle
      slope = (m%level(donor) - m%level(node))/sqrt((m%x(donor) - m%x(node))**2 + (m%y(donor) - m%y(node))**2)
      speed = m%set%gravity*slope/max(friction_at(m, donor, m%set%wetting_speed), least_friction)
      if (speed <= m%set%wetting_speed) cycle
      m%wet(node) = rising
      ! The two wet nodes feel the friction of that flow at once, or the new slope would fling them forward.
      ! Each takes the other's friction as it was before any wetting, so the order of the visits does not matter.
      brake = max(min(friction_at(m, donor, speed), 2/m%set%step), m%tau0(a) - m%excess(a), m%tau0(b) - m%excess(b))
      m%friction(a) = max(m%friction(a), brake)
      m%friction(b) = max(m%friction(b), brake)
    end do
  end subroutine flood

  !> Switches a node's elements on or off, and lists the nodes whose rows of the matrix must then be rebuilt.
  subroutine review_elements(m, node, changes)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: node
    integer, intent(inout) :: changes
    integer :: row, e, place, active, ends(3)

    ! Dry land that was dry a step ago has no active element to lose.
    if (m%wet(node) == 0 .and. .not. m%per_area(node) > 0) return
    do row = m%first_row(slice_of(node)), m%first_row(slice_of(node)) + m%degree(node) - 1
      e = element_of(m%corner(lane_of(node), row), m%elements)
      ends = m%triangle(e, :)
      active = merge(1, 0, carries_flow(m, ends))
      if (active == m%active(e)) cycle
      m%active(e) = active
      m%weight(e) = m%area(e)*active
      do place = 1, 3
        if (m%listed(ends(place)) == 1) cycle
        m%listed(ends(place)) = 1
        changes = changes + 1
        m%stale(changes) = ends(place)
      end do
    end do
  end subroutine review_elements

  !> An element needs three wet nodes, and may not drain a barely wet one into a lower one.
  pure logical function carries_flow(m, ends)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: ends(3)
    integer :: place, a, b

    carries_flow = m%wet(ends(1))*m%wet(ends(2))*m%wet(ends(3)) > 0
    if (.not. carries_flow) return
    do place = 1, 3
      a = ends(mod(place, 3) + 1)
      b = ends(mod(place + 1, 3) + 1)
      if (m%level(ends(place)) < min(m%level(a), m%level(b))) then
        carries_flow = min(m%depth(a), m%depth(b)) >= ample*m%set%dry_depth
      end if
    end do
  end function carries_flow
end module mesh_shoreline
