"""Everything that writes: GeoPackage, web map, tables and exchange formats."""
