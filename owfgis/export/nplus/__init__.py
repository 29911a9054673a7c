"""N+ sizing: equipment below the installed capacity, with a power limit for each turbine."""
