"""Connects to the readers and PLCs that do not send by themselves."""
