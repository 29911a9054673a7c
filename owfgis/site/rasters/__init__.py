"""Rasters: the bathymetry in all its formats, and rasters of cost."""
