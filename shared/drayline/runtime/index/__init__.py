"""Finding a day's or a region's records in the log without reading the rest. May import `base`."""
