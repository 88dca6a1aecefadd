"""A region's memory: its events, what they add up to, and what follows for its days. No servers."""
