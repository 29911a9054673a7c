"""The parts of the web map: its data, its panel, and the script and styles that run it."""
