"""Least-cost lines: searched on cells or round polygons, then straightened and finished."""
