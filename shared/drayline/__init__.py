"""Live dispatch for drayage. The public names are those of `model`, `formats` and `routing`."""
