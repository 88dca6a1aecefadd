"""What a dispatcher sees and does."""
