"""Users' files, read into one validated site in one metric CRS."""
