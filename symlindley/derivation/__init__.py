"""Derivations: ordered steps, each a sentence and a SymPy object.

Writing one:
    draft        the builder that a method's ``derive`` writes with
    steps        a step, its sentence and its displayed lines
    notation     SymPy objects for what papers write and SymPy lacks
    letters      how a name divides into a letter, an accent and an index
    definitions  what the letters stand for
    renaming     puts the wait's steps ahead of those of another quantity

The result:
    derivation   ``Derivation``, which ``derive`` returns
    rederived    what a pickle holds in place of a solver's routines

Evaluating a step:
    settling     raises mpmath's precision until the digits settle
    evaluation   an expression's value at one precision
    functions    SymPy's functions in mpmath
    conditions   solves indexed linear conditions, in balls
    bridge       between mpmath's numbers and balls
"""
