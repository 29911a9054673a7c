"""What the web map, the PNG and the QGIS styles have in common, so that they look alike."""
