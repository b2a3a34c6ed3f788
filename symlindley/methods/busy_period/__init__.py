"""Busy periods: Kendall's equation, and its nesting for priority classes."""
