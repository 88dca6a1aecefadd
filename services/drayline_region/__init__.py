"""The region service: opens each day, plans loads across days, and rolls unfinished work over."""
