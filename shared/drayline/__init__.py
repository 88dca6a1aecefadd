"""Live dispatch for drayage. Public are the names that `model`, `formats`, `routing` and `coverage` list."""
