"""The way to shore: HVAC and HVDC links, N+ sizing and cluster grids."""
