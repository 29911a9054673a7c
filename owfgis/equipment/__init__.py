"""Catalogues of cables and plant."""
