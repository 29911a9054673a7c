"""Finding owfgis, giving it the project's layers, and running it."""
