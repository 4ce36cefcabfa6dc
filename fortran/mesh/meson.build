families += {
  'mesh': {
    'api': files('../api/mesh_api.f90'),
    'sources': files(
      'layout.f90',
      'batches.f90',
      'friction.f90',
      'matrix.f90',
      'continuity.f90',
      'blocks.f90',
      'gradients.f90',
      'solver.f90',
      'boundaries.f90',
      'shoreline.f90',
      'momentum.f90',
      'residuals.f90',
      'sampling.f90',
      'stepping.f90',
    ),
  },
}
