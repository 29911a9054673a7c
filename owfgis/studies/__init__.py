"""One module a study. Each only wires the lower packages together."""
