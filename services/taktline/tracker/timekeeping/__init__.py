"""Puts every event on the line's one clock, and names the devices whose clocks are wrong."""
