grid_sources = files(
  'settings.f90',
  'prefetch.c',
  'panels.f90',
  'foresight.f90',
  'intake.f90',
  'delivery.f90',
  'drying.f90',
  'friction.f90',
  'momentum.f90',
  'advection.f90',
  'tridiagonal.f90',
  'continuity.f90',
  'patches.f90',
  'sections.f90',
  'bodies.f90',
  'underflow.f90',
  'passes.f90',
  'sweep.f90',
  'sampling.f90',
  'transfer.f90',
  'coupling.f90',
  'rings.f90',
  'rows.f90',
  'quickest.f90',
  'transport.f90',
  'dispersion.f90',
  'solutes.f90',
)
grid_api = files('../api/grid_api.f90')
# These loops are long chains of dependent operations, which run sooner if the compiler interleaves them.
grid_flags = fortran.get_supported_arguments('-fschedule-insns', '-fsched-pressure')
# Optimising at link time puts the prefetches inside the Fortran loops. It needs both languages from one compiler.
c = meson.get_compiler('c')
one_compiler = c.get_id() == 'gcc' and fortran.get_id() == 'gcc' and c.version() == fortran.version()
grid_build = {'api': grid_api, 'flags': grid_flags, 'options': ['b_lto=@0@'.format(one_compiler)]}
families += {
  'grid': grid_build + {'sources': files('precision.f90') + grid_sources},
  'grid_single': grid_build + {
    'sources': files('precision_single.f90') + grid_sources,
    'kinds': files('../api/f2cmap_single'),
  },
}
