!> The left side of the GWCE. It changes only where elements wet or dry, so it is kept and mended row by row.
module mesh_matrix
  use, intrinsic :: iso_fortran_env, only: real64
  use mesh_layout, only: mesh_model, lanes, slice_of, lane_of, element_of, place_of, third
  implicit none (type, external)
  private
  public :: build_matrix, build_row, outdate_blocks, off_diagonal, row_times, adapt_tau0

contains

  subroutine build_matrix(m)
    type(mesh_model), intent(in) :: m
    integer :: e, node, ends(3)

    !$omp do schedule(static)
    do e = 1, m%elements
      ends = m%triangle(e, :)
      m%weight(e) = m%area(e)*m%active(e)
      m%mean_tau0(e) = third*(m%tau0(ends(1)) + m%tau0(ends(2)) + m%tau0(ends(3)))
      m%mean_viscosity(e) = third*(m%base_viscosity(ends(1)) + m%base_viscosity(ends(2)) + m%base_viscosity(ends(3)))
    end do
    !$omp do schedule(static)
    do node = 1, m%nodes
      call build_row(m, node)
      if (lane_of(node) == 1) m%outdated(slice_of(node)) = 1
    end do
  end subroutine build_matrix

  subroutine build_row(m, node)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: node
    real(real64) :: area, diagonal, terms(3)
    integer :: lane, top, bottom, row, e, place, other, slot

    lane = lane_of(node)
    top = m%first_row(slice_of(node))
    bottom = m%first_row(slice_of(node) + 1) - 1
    area = 0
    diagonal = 0
    if (.not. m%set%lumped) m%coupling(lane, top:bottom) = 0
    do row = top, top + m%degree(node) - 1
      e = element_of(m%corner(lane, row), m%elements)
      if (m%active(e) == 0) cycle
      place = place_of(m%corner(lane, row), m%elements)
      terms = element_row(m, e, place)
      area = area + m%area(e)
      diagonal = diagonal + terms(place)
      if (m%set%lumped) cycle
      do other = 1, 3
        if (other == place) cycle
        slot = top
        do while (m%neighbour(lane, slot) /= m%triangle(e, other))
          slot = slot + 1
        end do
        m%coupling(lane, slot) = m%coupling(lane, slot) + terms(other)
      end do
    end do
    m%diagonal(node) = diagonal
    m%per_area(node) = 0
    m%scaling(node) = 0
    if (area > 0) m%per_area(node) = 1/area
    if (area > 0 .and. m%imposed(node) == 0) m%scaling(node) = 1/diagonal
    m%root(node) = sqrt(m%scaling(node))
  end subroutine build_row

  !> A node's diagonal scales its column as well as its row, so a new row reaches its neighbours' blocks too.
  subroutine outdate_blocks(m, node)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: node
    integer :: row

    m%outdated(slice_of(node)) = 1
    do row = m%first_row(slice_of(node)), m%first_row(slice_of(node) + 1) - 1
      m%outdated(slice_of(m%neighbour(lane_of(node), row))) = 1
    end do
  end subroutine outdate_blocks

  !> Rows `first` to `last` of the matrix, without their diagonal, times `z`.
  pure subroutine off_diagonal(first, last, n, rows, first_row, neighbour, coupling, z, image)
    integer, intent(in) :: first, last, n, rows, first_row(n/lanes + 1), neighbour(lanes, rows)
    real(real64), intent(in) :: coupling(lanes, rows), z(n)
    real(real64), intent(out) :: image(first:last)
    real(real64) :: running(lanes)
    integer :: s, row

    do s = slice_of(first), slice_of(last)
      running = 0
      do row = first_row(s), first_row(s + 1) - 1
        running = running + coupling(:, row)*z(neighbour(:, row))
      end do
      image((s - 1)*lanes + 1:s*lanes) = running
    end do
  end subroutine off_diagonal

  !> A node's row of the matrix times the new change of level [m3/s2], even where the level is imposed.
  pure real(real64) function row_times(m, node)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: node
    integer :: row

    row_times = m%diagonal(node)*m%new_change(node)
    if (m%set%lumped) return
    do row = m%first_row(slice_of(node)), m%first_row(slice_of(node) + 1) - 1
      row_times = row_times + m%coupling(lane_of(node), row)*m%new_change(m%neighbour(lane_of(node), row))
    end do
  end function row_times

  !> One row of an element's mass and stiffness [m2/s2].
  pure function element_row(m, e, place) result(terms)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: e, place
    real(real64) :: terms(3), ddx(3), ddy(3), mass

    mass = m%weight(e)*(1/m%set%step + m%mean_tau0(e)/2)/(12*m%set%step)
    if (m%set%lumped) then
      terms = 0
      terms(place) = 4*mass
      return
    end if
    ddx = [-m%ddx(e, 1) - m%ddx(e, 2), m%ddx(e, 1), m%ddx(e, 2)]
    ddy = [-m%ddy(e, 1) - m%ddy(e, 2), m%ddy(e, 1), m%ddy(e, 2)]
    terms = mass + m%set%weights(1)*m%set%gravity*m%mean_bed(e)*m%weight(e)*(ddx(place)*ddx + ddy(place)*ddy)
    terms(place) = terms(place) + mass
  end function element_row

  !> Lets tau0 follow the bed friction within each node's range, and averages it with the neighbours'.
  subroutine adapt_tau0(m)
    type(mesh_model), intent(in) :: m
    real(real64) :: total
    integer :: node, row, other, members

    !$omp do schedule(static)
    do node = 1, m%nodes
      m%load(node) = min(m%tau0_range(node, 1) + 1.5_real64*m%friction(node), m%tau0_range(node, 2))
    end do
    !$omp do schedule(static)
    do node = 1, m%nodes
      total = m%load(node)
      members = 1
      do row = m%first_row(slice_of(node)), m%first_row(slice_of(node) + 1) - 1
        other = m%neighbour(lane_of(node), row)
        if (other == node) exit
        total = total + m%load(other)
        members = members + 1
      end do
      m%tau0(node) = total/members
      m%excess(node) = m%tau0(node) - m%friction(node)
    end do
    call build_matrix(m)
  end subroutine adapt_tau0
end module mesh_matrix
