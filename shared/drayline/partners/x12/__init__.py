"""X12 004010, read leniently and written strictly. A module for each layer, and for each kind of message."""
