"""The records in which a line is saved. They have their own types and version."""
