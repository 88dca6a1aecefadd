"""Planning loads across days."""
