"""Moment iteration through the slots of a cycle."""
