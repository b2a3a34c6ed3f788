"""Measured values: how they are read, kept and summed.

A file goes through ``text`` (its encoding), ``rows`` (its delimiter), ``layout`` (its header and
column) and ``numerals`` (its decimal mark). ``column`` runs these in turn. Where a file can be read
in two ways, they refuse it and name the option that decides.

``sample`` keeps the values exactly, and ``binned`` encloses their Laplace transform.
"""
