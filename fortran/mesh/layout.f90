!> The arrays of a triangular model. Python owns them; `mesh_model` only points at them for one call.
!>
!> The bits of the answer do not depend on the number of threads. Nodes are cut into chunks and regions whose sizes
!> depend only on the mesh. Work that reaches from node to node is done region by region, side by side, and then by
!> one thread in the seams between them.
!>
!> Nodes come in slices of `lanes`, each a compact patch. Rows first_row(s) to first_row(s + 1) - 1 of `neighbour`,
!> `corner` and `coupling` belong to slice s, one lane to each node, so that a whole slice is summed in one vector.
!> Elements e and e + elements/2 are a pair with a side in common. Padding has no area.
module mesh_layout
  use, intrinsic :: iso_fortran_env, only: real32, real64
  implicit none (type, external)
  private
  public :: mesh_model, mesh_settings, lanes, chunk, batch, stride, memory, third
  public :: chunks_in, chunk_start, chunk_end, slice_of, lane_of, element_of, place_of

  integer, parameter :: lanes = 16
  integer, parameter :: chunk = 16*lanes
  integer, parameter :: batch = 64  ! pairs of elements whose corners are fetched together, into the nearest cache
  integer, parameter :: stride = 4  ! columns of a block that a sweep takes at once; each fringe is padded to suit
  integer, parameter :: memory = 8  ! changes of level kept for the solver's first guess
  real(real64), parameter :: third = 1.0_real64/3

  type :: mesh_settings
    real(real64) :: step  ! [s]
    real(real64) :: gravity  ! [m/s2]
    real(real64) :: weights(3)  ! of the new, present and old levels in the wave term
    real(real64) :: finite_amplitude, advection, advection_in_time  ! 1 keeps the term, 0 drops it
    real(real64) :: dry_depth  ! [m]
    real(real64) :: wetting_speed  ! [m/s]
    real(real64) :: break_depth  ! [m], of hybrid friction
    real(real64) :: break_sharpness, break_growth
    real(real64) :: eddy  ! mixing-length coefficient
    real(real64) :: tolerance  ! of the solver, relative
    integer :: friction_law
    logical :: lumped, drying
    logical :: uneven  ! tau0 or the viscosity varies from node to node
    logical :: turbulent  ! the viscosity follows the current
    logical :: adaptive_tau0
  end type mesh_settings

  type :: mesh_model
    type(mesh_settings) :: set
    integer :: nodes, elements  ! with their padding
    integer :: regions  ! the seams count as one more part after these

    ! Connections. A corner is numbered element + (place - 1)*elements.
    integer, pointer, contiguous :: triangle(:, :) => null(), first_row(:) => null(), degree(:) => null()
    integer, pointer, contiguous :: neighbour(:, :) => null(), corner(:, :) => null()
    integer, pointer, contiguous :: quad(:, :) => null()  ! the nodes of each pair: see mesh_batches
    integer, pointer, contiguous :: first_pair(:) => null()  ! of each region, and of the seams

    ! The slices as blocks: see mesh_blocks. Each `first_` array says where a slice's, or a region's, entries start.
    integer, pointer, contiguous :: first_column(:) => null(), fringe(:) => null()  ! the node of each column
    integer, pointer, contiguous :: column(:, :) => null()  ! where each term of `coupling` belongs
    integer, pointer, contiguous :: first_beside(:) => null(), beside(:) => null()  ! neighbouring slices
    integer, pointer, contiguous :: first_visit(:) => null(), visit(:) => null()  ! slices by region, then the seams

    ! Fixed, on elements: gradients of the second and third shape functions [1/m], area [m2], Coriolis [1/s].
    real(real64), pointer, contiguous :: ddx(:, :) => null(), ddy(:, :) => null()
    real(real64), pointer, contiguous :: area(:) => null(), mean_coriolis(:) => null()
    real(real64), pointer, contiguous :: mean_bed(:) => null()  ! [m]

    ! Fixed, on nodes.
    real(real64), pointer, contiguous :: x(:) => null(), y(:) => null(), bed(:) => null()  ! [m]
    real(real64), pointer, contiguous :: coriolis(:) => null(), tau0_range(:, :) => null()  ! [1/s]
    real(real64), pointer, contiguous :: drag(:) => null(), roughness(:) => null()  ! see mesh_friction
    real(real64), pointer, contiguous :: base_viscosity(:) => null()  ! [m2/s]
    real(real64), pointer, contiguous :: damping(:) => null()  ! [m], times the speed a further viscosity
    real(real64), pointer, contiguous :: patterns(:, :) => null()  ! of the tidal potential
    integer, pointer, contiguous :: imposed(:) => null()  ! 1 where the level is given

    ! Boundaries: see mesh_boundaries.
    integer, pointer, contiguous :: sea(:) => null(), river(:) => null(), river_edge(:, :) => null()
    integer, pointer, contiguous :: wall(:, :) => null()
    real(real64), pointer, contiguous :: river_length(:) => null(), normal(:, :) => null()

    ! State.
    real(real64), pointer, contiguous :: level(:) => null(), depth(:) => null(), potential(:) => null()  ! [m]
    real(real64), pointer, contiguous :: change(:) => null(), earlier(:, :) => null()  ! of level in a step [m]
    real(real64), pointer, contiguous :: u(:) => null(), v(:) => null()  ! [m/s]
    real(real64), pointer, contiguous :: tau0(:) => null()  ! [1/s]
    real(real64), pointer, contiguous :: river_flux(:, :) => null()  ! [m2/s] inward, now and a step ago
    real(real64), pointer, contiguous :: discharge(:) => null()  ! [m3/s] inward, at sea and then river nodes
    real(real64), pointer, contiguous :: inflow(:) => null()  ! [m3] since the start
    real(real64), pointer, contiguous :: stress(:) => null()  ! [m2/s2] of the wind, over the water's density
    real(real64), pointer, contiguous :: residual(:) => null()  ! [m3/s], each element's largest
    integer, pointer, contiguous :: wet(:) => null(), active(:) => null(), shore_moved(:) => null()
    integer, pointer, contiguous :: sampled(:) => null()  ! the nodes that `sums` are kept for: see mesh_sampling
    real(real64), pointer, contiguous :: sums(:, :, :) => null()

    ! Derived from the state, and rebuilt to the same bits after a restart.
    real(real64), pointer, contiguous :: weight(:) => null()  ! [m2] the area of an active element, else 0
    real(real64), pointer, contiguous :: mean_tau0(:) => null(), mean_viscosity(:) => null()
    real(real64), pointer, contiguous :: per_area(:) => null()  ! [1/m2] of a node's active elements, else 0
    real(real64), pointer, contiguous :: diagonal(:) => null()  ! [m2/s2]
    real(real64), pointer, contiguous :: scaling(:) => null()  ! 1/diagonal where the level is unknown, else 0
    real(real64), pointer, contiguous :: root(:) => null()  ! [s/m], the square root of `scaling`
    real(real64), pointer, contiguous :: coupling(:, :) => null()  ! [m2/s2], the terms off the diagonal
    real(real32), pointer, contiguous :: block(:, :) => null()  ! see mesh_blocks
    integer, pointer, contiguous :: outdated(:) => null()  ! 1 if a slice's block lags behind the matrix
    integer, pointer, contiguous :: watched(:) => null()  ! 1 if shallow or dry when last seen

    ! Work, which carries nothing from step to step.
    real(real64), pointer, contiguous :: friction(:) => null(), excess(:) => null()  ! tau and tau0 - tau [1/s]
    real(real64), pointer, contiguous :: viscosity(:) => null()  ! [m2/s]
    real(real64), pointer, contiguous :: load(:) => null()  ! [m3/s2]
    real(real64), pointer, contiguous :: new_change(:) => null(), head(:) => null()  ! [m]
    real(real64), pointer, contiguous :: push(:, :) => null()  ! [m3/s2] east and north, from a node's elements
    real(real64), pointer, contiguous :: bundle(:, :, :) => null()  ! each node's values side by side, for the elements
    real(real64), pointer, contiguous :: corners(:, :, :, :) => null(), shares(:, :, :) => null()  ! of each region's batch
    real(real64), pointer, contiguous :: outflow(:) => null()  ! [m3/s] from each element
    real(real64), pointer, contiguous :: krylov(:, :) => null(), partial(:, :) => null()
    real(real64), pointer, contiguous :: misfit(:) => null()  ! [m2/s], the GWCE's residual times `root`
    real(real32), pointer, contiguous :: correction(:) => null(), alone(:) => null()  ! see mesh_blocks
    integer, pointer, contiguous :: due(:) => null()  ! 1 if a slice is to be solved again
    integer, pointer :: unsettled => null()  ! the first such slice after a sweep, or 0
    integer, pointer, contiguous :: flagged(:) => null(), shore(:) => null()
    integer, pointer, contiguous :: stale(:) => null(), listed(:) => null()
  end type mesh_model

contains

  pure integer function chunks_in(count)
    integer, intent(in) :: count
    chunks_in = (count + chunk - 1)/chunk
  end function chunks_in

  pure integer function chunk_start(c)
    integer, intent(in) :: c
    chunk_start = (c - 1)*chunk + 1
  end function chunk_start

  pure integer function chunk_end(c, count)
    integer, intent(in) :: c, count
    chunk_end = min(c*chunk, count)
  end function chunk_end

  pure integer function slice_of(node)
    integer, intent(in) :: node
    slice_of = (node - 1)/lanes + 1
  end function slice_of

  pure integer function lane_of(node)
    integer, intent(in) :: node
    lane_of = mod(node - 1, lanes) + 1
  end function lane_of

  !> Which of an element's three corners this is.
  pure integer function place_of(corner, elements)
    integer, intent(in) :: corner, elements
    place_of = 1 + merge(1, 0, corner > elements) + merge(1, 0, corner > 2*elements)
  end function place_of

  pure integer function element_of(corner, elements)
    integer, intent(in) :: corner, elements
    element_of = corner - (place_of(corner, elements) - 1)*elements
  end function element_of
end module mesh_layout
