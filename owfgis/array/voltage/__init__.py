"""Voltage limits and curtailment in the optimiser."""
