"""windIO's YAML documents, and the cables in them. The rest is read in ``site.windio``."""
