"""What people read of a region: its loads and its ledger. May import `memory`."""
