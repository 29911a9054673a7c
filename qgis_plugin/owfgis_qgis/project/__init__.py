"""The open project: which of its layers make a site, and the results that are added to it."""
