"""Published formulas and figures, held against what symlindley derives.

Each source has files named for its authors, with a list ``ROWS``. One of these ``rows`` is a
formula or a table, typed in as printed, with the ``comparisons`` that decide it. For an erratum,
the printed form must fail and the corrected one must hold. ``sources`` lists the sources and runs
their rows, and ``display`` shows the outcome. To add a source, write its file and add it to
``sources.SOURCES``.

>>> from symlindley.reproduce.sources import reproduce
>>> ((outcome,),) = reproduce("selvaraju", only=["w"]).values()
>>> outcome.row.subject, outcome.verdict
('the distribution of the wait in M/M/1', 'agrees')
"""
