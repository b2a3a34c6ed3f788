"""Checks of the queues with periodic service, which read a model's timetable as data."""
