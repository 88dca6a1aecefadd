"""From a region's state to its days, and from its days back. May import `memory`."""
