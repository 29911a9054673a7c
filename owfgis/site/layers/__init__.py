"""Vector layers: found in GIS files and tables, cleaned, and checked against each other."""
