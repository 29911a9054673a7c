"""One study over a grid of settings: the cases, and the workers that run them."""
