"""All that the partners service remembers, and how that is folded from the topic `partners`."""
