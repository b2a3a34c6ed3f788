"""Checks that start from a model's equation, and share no formula with the methods.

``verification`` gathers what ``verify`` reports, and ``report`` holds the result.

=================  =========================================================================
``lindley/``       A law of W = max(0, B − A + YW), against that recursion.
``busy_period/``   A busy period's law, against Kendall's equation or the priority system.
``slotted/``       A law on whole numbers, against the balance equations.
``simulation/``    Any law, against a simulation. It also serves ``simulate``.
``approximation``  An approximate method's law, by its distance from the exact one.
``steps/``         Each step of a derivation.
``claims/``        A user's own formula or value, for ``check``.
=================  =========================================================================

A group imports another only through its ``__init__``. What several need lies in ``shared/``.
"""
