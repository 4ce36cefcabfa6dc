!> Block Gauss-Seidel on the GWCE's matrix, in single precision, with a slice of nodes as the block.
!>
!> A slice's columns of `block` hold the inverse of its own part of the matrix, and then that inverse times
!> its coupling to each node of its fringe, the nodes just outside it. To solve a slice is then one vector
!> operation for each fringe node, with no gathered vector.
!> The matrix is scaled by `root` on both sides, so its diagonal is one.
!>
!> A slice is solved again only when a neighbour has moved enough to matter, so the work goes where the first
!> guess was poor. Regions of slices are swept side by side; the seams between them wait, and are swept last.
module mesh_blocks
  use, intrinsic :: iso_fortran_env, only: real32, real64
  use mesh_layout, only: mesh_model, lanes, stride, chunks_in, chunk_start, chunk_end, slice_of
  implicit none (type, external)
  private
  public :: relax_blocks

  ! Relative to the norm of the misfit: a move in which single precision has only rounding to offer, and a
  ! misfit that is dropped before it can lead to subnormal numbers.
  real(real64), parameter :: noise = 1.0e-7_real64, negligible = 1.0e-14_real64

contains

  !> Corrects `new_change` for its `misfit`, until no node's squared move is over `slight` or `sweeps` reaches
  !> `most_sweeps`. The misfit is divided by its `norm`, to keep within the range of single precision.
  subroutine relax_blocks(m, norm, slight, most_sweeps, sweeps)
    type(mesh_model), intent(in) :: m
    real(real64), intent(in) :: norm, slight
    integer, intent(in) :: most_sweeps
    integer, intent(inout) :: sweeps
    real(real32) :: least_move
    integer :: c, r, s, first, last

    !$omp do schedule(static)
    do c = 1, chunks_in(m%nodes)
      first = slice_of(chunk_start(c))
      last = slice_of(chunk_end(c, m%nodes))
      do s = first, last
        if (m%outdated(s) == 1) call invert_block(m, s)
      end do
      call solve_alone(first, last, size(m%due), size(m%fringe), m%first_column, m%block, 1/norm, m%misfit, m%alone, &
                       m%correction, m%due)
    end do
    least_move = real(max(sqrt(slight)/norm, noise), real32)
    do while (sweeps < most_sweeps)
      sweeps = sweeps + 1
      !$omp do schedule(static)
      do r = 1, m%regions
        call sweep_part(m, r, least_move)
      end do
      !$omp single
      call sweep_part(m, m%regions + 1, least_move)
      m%unsettled = findloc(m%due, 1, dim=1)
      !$omp end single
      if (m%unsettled == 0) exit
    end do
    !$omp do schedule(static)
    do c = 1, chunks_in(m%nodes)
      call amend(chunk_start(c), chunk_end(c, m%nodes), m%nodes, norm, m%root, m%correction, m%new_change)
    end do
  end subroutine relax_blocks

  !> Gauss-Jordan elimination, which needs no pivoting as the matrix is positive definite.
  subroutine invert_block(m, s)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: s
    real(real64) :: term
    integer :: first, last, row, lane, base

    first = m%first_column(s)
    last = m%first_column(s + 1) - 1
    base = (s - 1)*lanes
    m%block(:, first:last) = 0
    do row = m%first_row(s), m%first_row(s + 1) - 1
      do lane = 1, lanes
        term = m%root(base + lane)*m%coupling(lane, row)*m%root(m%neighbour(lane, row))
        m%block(lane, m%column(lane, row)) = real(term, real32)
      end do
    end do
    call eliminate(last - first + 1, m%block(:, first:last))
    m%outdated(s) = 0
  end subroutine invert_block

  pure subroutine eliminate(columns, block)
    integer, intent(in) :: columns
    real(real32), intent(inout) :: block(lanes, columns)
    real(real32) :: multiples(lanes), pivot, entry
    integer :: p, column

    do p = 1, lanes
      block(p, p) = 1
    end do
    do p = 1, lanes
      pivot = block(p, p)
      multiples = block(:, p)/pivot
      multiples(p) = 1 - 1/pivot
      block(:, p) = 0
      block(p, p) = 1
      do column = 1, columns
        entry = block(p, column)
        block(:, column) = block(:, column) - entry*multiples
      end do
    end do
  end subroutine eliminate

  !> Solves each slice as if its fringe needed no correction, which is where the sweeps start from.
  pure subroutine solve_alone(first, last, slices, columns, first_column, block, factor, misfit, alone, correction, due)
    integer, intent(in) :: first, last, slices, columns, first_column(slices + 1)
    real(real32), intent(in) :: block(lanes, columns)
    real(real64), intent(in) :: factor, misfit(lanes, slices)
    real(real32), intent(inout) :: alone(lanes, slices), correction(lanes, slices)
    integer, intent(inout) :: due(slices)
    real(real64) :: scaled
    real(real32) :: total
    integer :: s, lane, other

    do s = first, last
      !$omp simd simdlen(lanes)
      do lane = 1, lanes
        scaled = factor*misfit(lane, s)
        correction(lane, s) = real(merge(scaled, 0.0_real64, abs(scaled) > negligible), real32)
      end do
    end do
    do s = first, last
      !$omp simd simdlen(lanes)
      do lane = 1, lanes
        total = 0
        do other = 1, lanes
          total = total + block(lane, first_column(s) + other - 1)*correction(other, s)
        end do
        alone(lane, s) = total
      end do
      correction(:, s) = alone(:, s)
      due(s) = 1
    end do
  end subroutine solve_alone

  !> Solves the slices of one region, or of the seams, that are `due`. One that moves makes its neighbours due.
  subroutine sweep_part(m, part, least_move)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: part
    real(real32), intent(in) :: least_move

    call solve_slices(m%first_visit(part), m%first_visit(part + 1) - 1, size(m%due), size(m%fringe), size(m%beside), &
                      m%visit, m%first_column, m%fringe, m%first_beside, m%beside, m%block, least_move, m%alone, &
                      m%correction, m%due)
  end subroutine sweep_part

  subroutine solve_slices(first, last, slices, columns, links, visit, first_column, fringe, first_beside, beside, &
                          block, least_move, alone, correction, due)
    integer, intent(in) :: first, last, slices, columns, links, visit(slices)
    integer, intent(in) :: first_column(slices + 1), fringe(columns), first_beside(slices + 1), beside(links)
    real(real32), intent(in) :: block(lanes, columns), least_move, alone(lanes, slices)
    real(real32), intent(inout) :: correction(lanes*slices)
    integer, intent(inout) :: due(slices)
    real(real32) :: solved(lanes)
    integer :: k, s, column, lane, base, link, moved

    do k = first, last
      s = visit(k)
      if (due(s) == 0) cycle
      due(s) = 0
      solved = alone(:, s)
      do column = first_column(s) + lanes, first_column(s + 1) - 1, stride
        !$omp simd simdlen(lanes)
        do lane = 1, lanes
          solved(lane) = solved(lane) - (block(lane, column)*correction(fringe(column)) &
                                         + block(lane, column + 1)*correction(fringe(column + 1)) &
                                         + block(lane, column + 2)*correction(fringe(column + 2)) &
                                         + block(lane, column + 3)*correction(fringe(column + 3)))
        end do
      end do
      base = (s - 1)*lanes
      moved = 0
      ! Unrolled, this count would be made one lane at a time.
      !GCC$ unroll 1
      do lane = 1, lanes
        moved = moved + merge(1, 0, abs(solved(lane) - correction(base + lane)) > least_move)
        correction(base + lane) = solved(lane)
      end do
      if (moved == 0) cycle
      do link = first_beside(s), first_beside(s + 1) - 1
        ! Two regions may wake the same slice of a seam.
        !$omp atomic write
        due(beside(link)) = 1
      end do
    end do
  end subroutine solve_slices

  pure subroutine amend(first, last, n, norm, root, correction, x)
    integer, intent(in) :: first, last, n
    real(real64), intent(in) :: norm, root(n)
    real(real32), intent(in) :: correction(n)
    real(real64), intent(inout) :: x(n)

    x(first:last) = x(first:last) + norm*root(first:last)*correction(first:last)
  end subroutine amend
end module mesh_blocks
