"""The grid connection of a cluster of farms, after He et al. (2024)."""
