!> The flat wrapper around the triangular model. fortran/mesh/layout.f90 says what each array holds.
module mesh_api
  use, intrinsic :: iso_fortran_env, only: real32, real64
  implicit none (type, external)
  private
  public :: advance, sizes
contains
  !> The sizes that Python must lay the arrays out by.
  subroutine sizes(slice_nodes, chunk_nodes, batch_pairs, fringe_stride, earlier_changes)
    use mesh_layout, only: lanes, chunk, batch, stride, memory
    integer, intent(out) :: slice_nodes, chunk_nodes, batch_pairs, fringe_stride, earlier_changes
    slice_nodes = lanes
    chunk_nodes = chunk
    batch_pairs = batch
    fringe_stride = stride
    earlier_changes = memory
  end subroutine sizes

  subroutine advance(numbers, switches, threads, rebuild, done, levels, fluxes, tides, winds, weights, measured, &
                     triangle, quad, first_pair, first_row, degree, neighbour, corner, &
                     first_column, fringe, column, first_beside, beside, first_visit, visit, &
                     ddx, ddy, area, mean_coriolis, mean_bed, &
                     x, y, bed, coriolis, tau0_range, drag, roughness, base_viscosity, damping, patterns, imposed, &
                     sea, river, river_edge, river_length, wall, normal, &
                     level, depth, potential, change, earlier, u, v, tau0, river_flux, discharge, inflow, stress, &
                     residual, wet, active, shore_moved, sampled, sums, &
                     coupling, block, node_work, single_work, element_work, bundle, push, corners, shares, partial, &
                     node_marks, slice_marks, flagged, outcome, &
                     n, ne, pairs, slices, lanes, rows, columns, links, chunks, regions, batch, ages, steps, &
                     seas, rivers, gates, edges, walls, shapes, places, terms, &
                     levels_given, fluxes_given, tides_given, fluxes_kept, lengths, normals)
    use mesh_layout, only: mesh_model, mesh_settings
    use mesh_stepping, only: take_steps
    !f2py threadsafe
    integer, intent(in) :: n, ne, pairs, slices, lanes, rows, columns, links, chunks, regions, batch, ages, steps
    integer, intent(in) :: seas, rivers, gates, edges, walls, shapes, places, terms
    ! These repeat counts above. f2py passes an empty array only if its extent is its own.
    integer, intent(in) :: levels_given, fluxes_given, tides_given, fluxes_kept, lengths, normals
    real(real64), intent(in) :: numbers(15)
    integer, intent(in) :: switches(6), threads, rebuild, done, measured(steps)
    real(real64), intent(in) :: levels(levels_given, steps), fluxes(fluxes_given, steps)
    real(real64), intent(in) :: tides(tides_given, steps), winds(2, steps), weights(terms, steps)
    integer, intent(in), target :: triangle(ne, 3), quad(4, pairs), first_pair(regions + 2), first_row(slices + 1)
    integer, intent(in), target :: degree(n), imposed(n), neighbour(lanes, rows), corner(lanes, rows)
    integer, intent(in), target :: first_column(slices + 1), fringe(columns), column(lanes, rows)
    integer, intent(in), target :: first_beside(slices + 1), beside(links), first_visit(regions + 2), visit(slices)
    integer, intent(in), target :: sea(seas), river(rivers), river_edge(edges, 2), wall(walls, 3), sampled(places)
    real(real64), intent(in), target :: ddx(ne, 2), ddy(ne, 2), area(ne), mean_coriolis(ne), mean_bed(ne)
    real(real64), intent(in), target :: x(n), y(n), bed(n), coriolis(n), tau0_range(n, 2), drag(n), roughness(n)
    real(real64), intent(in), target :: base_viscosity(n), patterns(n, shapes), river_length(lengths)
    real(real64), intent(in), target :: damping(n), normal(normals, 2)
    real(real64), intent(inout), target :: level(n), depth(n), potential(n), change(n), earlier(n, ages), u(n), v(n)
    real(real64), intent(inout), target :: tau0(n), river_flux(fluxes_kept, 2), discharge(gates), inflow(1)
    real(real64), intent(inout), target :: stress(2), residual(ne), sums(places, 3, terms)
    integer, intent(inout), target :: wet(n), active(ne), shore_moved(1)
    real(real64), intent(inout), target :: coupling(lanes, rows), node_work(n, 15), element_work(ne, 4)
    real(real64), intent(inout), target :: bundle(4, n, 2), push(2, n), partial(chunks, 3)
    real(real64), intent(inout), target :: corners(4, batch, 6, regions), shares(batch, 12, regions)
    real(real32), intent(inout), target :: block(lanes, columns), single_work(n, 2)
    integer, intent(inout), target :: node_marks(n, 4), slice_marks(slices, 2), flagged(chunks)
    integer, intent(out) :: outcome(4)
    integer, target :: unsettled
    type(mesh_model) :: m

    m%set = mesh_settings(step=numbers(1), gravity=numbers(2), weights=numbers(3:5), finite_amplitude=numbers(6), &
                          advection=numbers(7), advection_in_time=numbers(8), dry_depth=numbers(9), &
                          wetting_speed=numbers(10), break_depth=numbers(11), break_sharpness=numbers(12), &
                          break_growth=numbers(13), eddy=numbers(14), tolerance=numbers(15), &
                          friction_law=switches(1), lumped=switches(2) == 1, drying=switches(3) == 1, &
                          uneven=switches(4) == 1, turbulent=switches(5) == 1, adaptive_tau0=switches(6) == 1)
    m%nodes = n
    m%elements = ne
    m%regions = regions
    m%quad => quad
    m%first_pair => first_pair
    m%triangle => triangle
    m%first_row => first_row
    m%degree => degree
    m%neighbour => neighbour
    m%corner => corner
    m%first_column => first_column
    m%fringe => fringe
    m%column => column
    m%first_beside => first_beside
    m%beside => beside
    m%first_visit => first_visit
    m%visit => visit
    m%ddx => ddx
    m%ddy => ddy
    m%area => area
    m%mean_coriolis => mean_coriolis
    m%mean_bed => mean_bed
    m%x => x
    m%y => y
    m%bed => bed
    m%coriolis => coriolis
    m%tau0_range => tau0_range
    m%drag => drag
    m%roughness => roughness
    m%base_viscosity => base_viscosity
    m%damping => damping
    m%patterns => patterns
    m%imposed => imposed
    m%sea => sea
    m%river => river
    m%river_edge => river_edge
    m%river_length => river_length
    m%wall => wall
    m%normal => normal

    m%level => level
    m%depth => depth
    m%potential => potential
    m%change => change
    m%earlier => earlier
    m%u => u
    m%v => v
    m%tau0 => tau0
    m%river_flux => river_flux
    m%discharge => discharge
    m%inflow => inflow
    m%stress => stress
    m%residual => residual
    m%wet => wet
    m%active => active
    m%shore_moved => shore_moved
    m%sampled => sampled
    m%sums => sums

    m%coupling => coupling
    m%per_area => node_work(:, 1)
    m%diagonal => node_work(:, 2)
    m%scaling => node_work(:, 3)
    m%friction => node_work(:, 4)
    m%excess => node_work(:, 5)
    m%viscosity => node_work(:, 6)
    m%load => node_work(:, 7)
    m%new_change => node_work(:, 8)
    m%head => node_work(:, 9)
    m%krylov => node_work(:, 10:13)
    m%root => node_work(:, 14)
    m%misfit => node_work(:, 15)
    m%bundle => bundle
    m%corners => corners
    m%shares => shares
    m%block => block
    m%correction => single_work(:, 1)
    m%alone => single_work(:, 2)
    m%outdated => slice_marks(:, 1)
    m%due => slice_marks(:, 2)
    m%unsettled => unsettled
    m%weight => element_work(:, 1)
    m%mean_tau0 => element_work(:, 2)
    m%mean_viscosity => element_work(:, 3)
    m%outflow => element_work(:, 4)
    m%push => push
    m%partial => partial
    m%watched => node_marks(:, 1)
    m%shore => node_marks(:, 2)
    m%stale => node_marks(:, 3)
    m%listed => node_marks(:, 4)
    m%flagged => flagged

    if (rebuild == 1) m%watched = 1
    outcome = 0
    if (threads > 1) then
      !$omp parallel num_threads(threads)
      call take_steps(m, rebuild == 1, done, levels, fluxes, tides, winds, weights, measured, outcome)
      !$omp end parallel
    else
      ! Even a team of one would make a system call at every barrier.
      call take_steps(m, rebuild == 1, done, levels, fluxes, tides, winds, weights, measured, outcome)
    end if
  end subroutine advance
end module mesh_api
