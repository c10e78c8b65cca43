"""Balancing where a station has several operators, who may have to wait for each other."""
