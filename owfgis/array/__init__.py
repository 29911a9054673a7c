"""The collector network: candidate links, search, bound and laid routes."""
