"""The sizes past which input is refused. All are well above real use."""

MAX_TURBINES = 5_000
MAX_FEATURES = 500_000  # in one layer
MAX_VERTICES = 5_000_000  # in one layer
MAX_VECTOR_MB = 4_000
MAX_PROJECT_MB = 5
MAX_XYZ_MB = 1_000
MAX_SCATTERED_POINTS = 500_000
MAX_RASTER_CELLS = 2_000_000_000  # round the site, in the file
MAX_CELLS_IN_MEMORY = 25_000_000  # a finer raster is thinned to this
