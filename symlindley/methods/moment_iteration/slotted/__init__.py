"""Moment iteration through the slots of a cycle.

- ``work``: the numbers that are kept of an amount of work, and what one slot does to them.
- ``cycle``: one round through the timetable, its limit, and from that the work at every slot.
- ``sojourn``: the sojourn time of a customer who finds that work.
- ``laws``: which tables answer a choice of quantity and slot.
- ``solution``: the answers from those tables.
"""
