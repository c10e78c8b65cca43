"""What the tracker knows of a line. Nothing here decides anything."""
