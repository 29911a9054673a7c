"""Synthetic sample sites."""
