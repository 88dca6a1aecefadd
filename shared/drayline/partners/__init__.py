"""What trading partners send, and what they are owed."""
