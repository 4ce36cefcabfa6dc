!> Flat wrappers around the structured-grid kernels. Grid arrays are flat, with x varying fastest.
module grid_api
  use, intrinsic :: iso_fortran_env, only: int8, real32, real64
  implicit none (type, external)
  private
  public :: round_trip, layout, half_step, water_through, sea_inflow, hold_sea, river_inflow, secure, bodies
  public :: sample, extrapolate
  public :: nest_levels, nest_velocities, nest_concentrations, nest_edge, nest_flow, feed_cells, feed_faces
  public :: nest_trend, nest_bed, nest_reflux
  public :: solute_layout, solute_step
contains

  !> Returns its argument, so that a test can show that f2py passes reals whole.
  subroutine round_trip(given, returned)
    use grid_precision, only: wp
    real(wp), intent(in) :: given
    real(wp), intent(out) :: returned
    returned = given
  end subroutine round_trip

  !> The constants that Python needs to lay out panels and scratch.
  subroutine layout(width, shared, row_length, spare_rows, free_place)
    use grid_panels, only: free, lanes, overlap, row_size, tile_rows
    integer, intent(out) :: width, shared, row_length, spare_rows, free_place
    width = lanes
    shared = overlap
    row_length = row_size
    spare_rows = tile_rows + 1
    free_place = free
  end subroutine layout

  !> See grid_bodies.
  subroutine bodies(width, water, numbers, n)
    use grid_bodies, only: number_bodies
    integer, intent(in) :: width, n
    integer(int8), intent(in) :: water(n)
    integer, intent(out) :: numbers(n)
    call number_bodies(width, water, numbers)
  end subroutine bodies

  !> See grid_sweep. `scalars` holds the reals of settings_t, in order; `span` and `wind` replace theirs.
  subroutine half_step(scalars, span, wind, law, along, across, panels, patches, values, bed, friction, earlier, level, &
                       velocity, cross, new_level, new_velocity, new_flux, scratch, fastest, &
                       n, nfriction, npanels, npatches, nvalues, length, threads)
    use grid_panels, only: fields_t
    use grid_precision, only: wp
    use grid_settings, only: settings_t, unpack_settings
    use grid_sweep, only: sweep
    !f2py threadsafe
    integer, intent(in) :: n, nfriction, npanels, npatches, nvalues, length, threads
    real(real64), intent(in) :: scalars(10)
    real(real32), intent(in) :: span, wind
    integer, intent(in) :: law, along, across, panels(5, npanels), patches(4, npatches)
    real(real64), intent(inout) :: values(nvalues, 3)
    real(real64), target, intent(inout) :: bed(n), earlier(n), level(n), new_level(n)
    real(real32), target, intent(inout) :: friction(nfriction)
    real(wp), target, intent(inout) :: velocity(n), cross(n), new_velocity(n), new_flux(n)
    real(real32), intent(inout) :: scratch(length, threads)
    real(real64), intent(out) :: fastest
    type(fields_t) :: fields
    type(settings_t) :: set

    set = unpack_settings(scalars, law)
    set%span = span
    set%wind = wind
    fields = fields_t(bed, friction, earlier, level, velocity, cross, new_level, new_velocity, new_flux)
    call sweep(set, along, across, panels, patches, values, fields, scratch, fastest)
  end subroutine half_step

  !> Sets `water` to weight * the mean flux of the latest step, for zero-based faces of which the first `along_x` are
  !> x faces.
  subroutine water_through(faces, weights, along_x, flux_x, flux_y_before, flux_y, water, total, n, m)
    use grid_precision, only: wp
    integer, intent(in) :: n, m, faces(m), along_x
    real(real64), intent(in) :: weights(m)
    real(wp), intent(inout) :: flux_x(n), flux_y_before(n), flux_y(n)
    real(real64), intent(inout) :: water(m)
    real(real64), intent(out) :: total
    integer :: i

    do i = 1, along_x
      water(i) = weights(i) * flux_x(faces(i) + 1)
    end do
    do i = along_x + 1, m
      water(i) = weights(i) * (real(flux_y_before(faces(i) + 1), real64) + flux_y(faces(i) + 1)) / 2
    end do
    total = sum(water)
  end subroutine water_through

  !> See grid_sections. Indices are one-based.
  subroutine sea_inflow(faces, inner, flux, level, bed, speed, n, m)
    use grid_precision, only: wp
    use grid_sections, only: even_inflow
    integer, intent(in) :: n, m, faces(m), inner(m)
    real(wp), intent(inout) :: flux(n)
    real(real64), intent(inout) :: level(n), bed(n), speed(m)
    call even_inflow(faces, inner, flux, level, bed, speed)
  end subroutine sea_inflow

  !> Copies one column of a table of levels to the held cells, and then does as sea_inflow.
  subroutine hold_sea(table, column, held, faces, inner, flux, level, bed, speed, n, cells, times, m, sections, speeds)
    use grid_precision, only: wp
    use grid_sections, only: even_inflow
    ! The last two repeat m: f2py passes an empty array only if its extent is its own.
    integer, intent(in) :: n, cells, times, m, sections, speeds, column, faces(m), inner(sections)
    real(wp), intent(inout) :: flux(n)
    real(real64), intent(inout) :: table(cells, times), held(cells), level(n), bed(n), speed(speeds)
    held = table(:, column + 1)
    call even_inflow(faces, inner, flux, level, bed, speed)
  end subroutine hold_sea

  !> See grid_sampling, as for the next.
  subroutine sample(cells, width, share, dry, level, bed, u_before, u, v, sampled, n, m)
    use grid_precision, only: wp
    use grid_sampling, only: sample_cells
    integer, intent(in) :: n, m, cells(m), width
    real(wp), intent(in) :: share
    real(real64), intent(in) :: dry
    real(real64), intent(inout) :: level(n), bed(n)
    real(wp), intent(inout) :: u_before(n), u(n), v(n)
    real(real64), intent(out) :: sampled(m, 4)
    call sample_cells(cells, width, share, dry, level, bed, u_before, u, v, sampled)
  end subroutine sample

  subroutine extrapolate(previous, latest, share, now, n)
    use grid_precision, only: wp
    use grid_sampling, only: at_level_time
    integer, intent(in) :: n
    real(wp), intent(in) :: previous(n), latest(n), share
    real(wp), intent(out) :: now(n)
    now = at_level_time(previous, latest, share)
  end subroutine extrapolate

  !> See grid_sections. Indices are one-based.
  subroutine river_inflow(discharge, film, inner, level, bed, speed, depth, n, m)
    use grid_sections, only: spread_discharge
    integer, intent(in) :: n, m, inner(m)
    real(real64), intent(in) :: discharge, film
    real(real64), intent(inout) :: level(n), bed(n)
    real(real64), intent(out) :: speed(m), depth(m)
    call spread_discharge(discharge, film, inner, level, bed, speed, depth)
  end subroutine river_inflow

  !> See grid_drying. Indices are one-based.
  subroutine secure(cells, stride, half, free, level, bed, flux, n, m)
    use grid_drying, only: secure_flux
    use grid_precision, only: wp
    integer, intent(in) :: n, m, cells(m), stride
    real(real64), intent(in) :: half
    integer(int8), intent(inout) :: free(n)
    real(real64), intent(inout) :: level(n), bed(n)
    real(wp), intent(inout) :: flux(n)
    call secure_flux(cells, stride, half, free, level, bed, flux)
  end subroutine secure

  !> See grid_transfer. `stencil` is the method, the ratio and the two strides. Indices are one-based.
  subroutine nest_levels(stencil, cells, offsets, usable, level, bed, dry, levels, n, m)
    use grid_transfer, only: stencil_t, to_levels
    integer, intent(in) :: n, m, stencil(4), cells(m)
    real(real64), intent(in) :: offsets(2, m), dry
    integer(int8), intent(inout) :: usable(n)
    real(real64), intent(inout) :: level(n), bed(n)
    real(real64), intent(out) :: levels(m)
    call to_levels(stencil_t(stencil(1), stencil(2), stencil(3:)), cells, offsets, usable, level, bed, dry, levels)
  end subroutine nest_levels

  !> See grid_rings, as for the next two.
  subroutine nest_trend(first, last, shares, table, m, times)
    use grid_rings, only: blend
    integer, intent(in) :: m, times
    real(real64), intent(in) :: first(m), last(m), shares(times)
    real(real64), intent(out) :: table(m, times)
    call blend(first, last, shares, table)
  end subroutine nest_trend

  subroutine nest_bed(pairs, surveyed, match, highest, before, after, outer_before, outer_after, outer_bed, bed, &
                      earlier, level, n, outer, m)
    use grid_rings, only: match_bed
    integer, intent(in) :: n, outer, m, pairs(2, m)
    real(real64), intent(in) :: surveyed(m), match, highest, before(m), after(m)
    real(real64), intent(inout) :: outer_before(outer), outer_after(outer), outer_bed(outer), bed(n), earlier(n), level(n)
    call match_bed(pairs, surveyed, match, highest, before, after, outer_before, outer_after, outer_bed, bed, earlier, level)
  end subroutine nest_bed

  subroutine nest_reflux(cells, axis, stride, spacing, step, pace, most, level, bed, cross, owed, instalment, spare, &
                         paid, rate, n, m)
    use grid_precision, only: wp
    use grid_rings, only: pay_water
    integer, intent(in) :: n, m, cells(2, m), axis, stride
    real(real64), intent(in) :: spacing, step, pace, most
    real(real64), intent(inout) :: level(n), bed(n), owed(m), instalment(m), spare(m), paid(m), rate(m)
    real(wp), intent(inout) :: cross(n)
    call pay_water(cells, axis, stride, spacing, step, pace, most, level, bed, cross, owed, instalment, spare, paid, rate)
  end subroutine nest_reflux

  subroutine nest_velocities(stencil, faces, offsets, velocity, velocities, n, m)
    use grid_precision, only: wp
    use grid_transfer, only: stencil_t, to_velocities
    integer, intent(in) :: n, m, stencil(4), faces(m)
    real(real64), intent(in) :: offsets(2, m)
    real(wp), intent(inout) :: velocity(n)
    real(real64), intent(out) :: velocities(m)
    call to_velocities(stencil_t(stencil(1), stencil(2), stencil(3:)), faces, offsets, velocity, velocities)
  end subroutine nest_velocities

  subroutine nest_concentrations(stencil, cells, offsets, usable, level, bed, dry, fields, values, n, m, solutes)
    use grid_transfer, only: stencil_t, to_concentrations
    integer, intent(in) :: n, m, solutes, stencil(4), cells(m)
    real(real64), intent(in) :: offsets(2, m), dry
    integer(int8), intent(inout) :: usable(n)
    real(real64), intent(inout) :: level(n), bed(n), fields(n, solutes)
    real(real64), intent(out) :: values(m, solutes)
    integer :: s

    do s = 1, solutes
      call to_concentrations(stencil_t(stencil(1), stencil(2), stencil(3:)), cells, offsets, usable, level, bed, dry, &
                             fields(:, s), values(:, s))
    end do
  end subroutine nest_concentrations

  !> See grid_coupling. Flather's term is added if `dry` is positive.
  subroutine nest_edge(sides, level, bed, film, dry, wanted, drop, velocity, depth, admittance, n, m, groups)
    use grid_coupling, only: add_flather, edge_fluxes
    integer, intent(in) :: n, m, groups, sides(3, m)
    real(real64), intent(in) :: film, dry, wanted(groups), drop(m)
    real(real64), intent(inout) :: level(n), bed(n), velocity(m), depth(m), admittance(m)
    call edge_fluxes(sides, level, bed, film, wanted, velocity, depth)
    if (dry > 0) call add_flather(sides, level, bed, dry, drop, depth, velocity, admittance)
  end subroutine nest_edge

  subroutine nest_flow(pairs, ratio, stride, flux, velocity, means, n, m)
    use grid_coupling, only: mean_flow
    use grid_precision, only: wp
    integer, intent(in) :: n, m, pairs(2, m), ratio, stride
    real(wp), intent(inout) :: flux(n), velocity(n)
    real(real64), intent(out) :: means(2, m)
    call mean_flow(pairs, ratio, stride, flux, velocity, means)
  end subroutine nest_flow

  subroutine feed_cells(pairs, ratio, stride, dry, free, level, bed, field, outer_bed, outer_earlier, outer_level, &
                        outer_field, used, n, m, outer, solutes)
    use grid_coupling, only: restrict_cells
    integer, intent(in) :: n, m, outer, solutes, used, pairs(2, m), ratio, stride
    real(real64), intent(in) :: dry
    integer(int8), intent(inout) :: free(n)
    real(real64), intent(inout) :: level(n), bed(n), field(n, solutes)
    real(real64), intent(inout) :: outer_bed(outer), outer_earlier(outer), outer_level(outer), outer_field(outer, solutes)
    call restrict_cells(pairs, ratio, stride, dry, free, level, bed, field(:, :used), outer_bed, outer_earlier, &
                        outer_level, outer_field(:, :used))
  end subroutine feed_cells

  subroutine feed_faces(pairs, stride, film, means, level, bed, velocity, flux, n, m)
    use grid_coupling, only: impose_flow
    use grid_precision, only: wp
    integer, intent(in) :: n, m, pairs(2, m), stride
    real(real64), intent(in) :: film, means(2, m)
    real(real64), intent(inout) :: level(n), bed(n)
    real(wp), intent(inout) :: velocity(n), flux(n)
    call impose_flow(pairs, stride, film, means, level, bed, velocity, flux)
  end subroutine feed_faces

  !> Rows of scratch that each thread needs for the solutes.
  subroutine solute_layout(shared, each, single)
    use grid_dispersion, only: single_rows
    use grid_transport, only: shared_rows, solute_rows
    integer, intent(out) :: shared, each, single
    shared = shared_rows
    each = solute_rows
    single = single_rows
  end subroutine solute_layout

  !> See grid_solutes and grid_rows.
  subroutine solute_step(scalars, law, laws, runs, first_run, gauged, first_gauged, free, mixes, friction, level, bed, &
                         flux_y_before, flux_x, flux_y, u, v, water, field, spare, spare_water, shear, crossed, lost, &
                         work, single, n, solutes, nruns, ends, ngauged, nfriction, width, height, nwork, nsingle, threads)
    use grid_precision, only: wp
    use grid_rows, only: rows_t
    use grid_settings, only: unpack_settings
    use grid_solutes, only: step_solutes
    !f2py threadsafe
    integer, intent(in) :: n, solutes, nruns, ends, ngauged, nfriction, width, height, nwork, nsingle, threads, law
    real(real64), intent(in) :: scalars(10), laws(7, solutes)
    integer, target, intent(in) :: runs(2, nruns), first_run(ends), gauged(ngauged), first_gauged(ends, 2)
    real(real32), intent(inout) :: free(n), mixes(n)
    real(real32), intent(inout) :: friction(nfriction), shear(n, 4), single(width, nsingle, threads)
    real(real64), intent(inout) :: level(n), bed(n), water(n), field(n, solutes), spare(n, solutes), spare_water(n)
    real(wp), intent(inout) :: flux_y_before(n), flux_x(n), flux_y(n), u(n), v(n)
    real(real64), intent(inout) :: crossed(ngauged, solutes), lost(height, solutes), work(width, nwork, threads)

    call step_solutes(unpack_settings(scalars, law), rows_t(width, height, runs, first_run, gauged, first_gauged), &
                      solutes, laws, free, mixes, friction, level, bed, flux_y_before, flux_x, flux_y, u, v, water, &
                      field, spare, spare_water, shear, crossed, lost, work, single)
  end subroutine solute_step

end module grid_api
