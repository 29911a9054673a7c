"""Cable failures, the energy they cost, and rings designed for them."""
