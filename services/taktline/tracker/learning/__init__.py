"""What a line learns from its own events."""
