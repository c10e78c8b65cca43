"""Sends each relief operator to where they save the most stop."""
