"""Designs as input: those that owfgis stored, and layouts that someone drew."""
