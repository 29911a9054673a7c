"""The load-indexed MILP over all links: its linear bound, and an exact finish."""
