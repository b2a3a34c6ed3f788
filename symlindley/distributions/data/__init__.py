"""Measured values: how they are read, kept and summed."""
