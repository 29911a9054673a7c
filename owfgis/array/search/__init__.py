"""Simulated annealing on parent pointers, with every cable laid as it is chosen."""
