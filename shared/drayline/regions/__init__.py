"""What a region remembers from day to day: its places, fleet, tariffs and loads."""
