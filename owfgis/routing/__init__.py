"""The cost map of the seabed, and least-cost routes over it."""
