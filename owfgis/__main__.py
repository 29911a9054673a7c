"""``python -m owfgis``."""

from owfgis.cli import main

main(prog_name="owfgis")
