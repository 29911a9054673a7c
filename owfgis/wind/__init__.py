"""From wind speeds to the distribution of a farm's output."""
