"""The partners service: EDI, tracking feeds and outgoing webhooks."""
