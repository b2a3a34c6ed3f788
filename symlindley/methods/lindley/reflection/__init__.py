"""Exponential A: equations with a reflected argument, solved on cells."""
