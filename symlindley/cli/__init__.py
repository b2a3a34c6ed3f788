"""The command line: reads the model's text, calls the library, prints. No mathematics.

Each command has the file of its name, and ``main`` lists them. They share ``options``, read text
with ``language``, and print with ``answers`` and ``terminal``. A command imports the library
lazily, so that ``--help`` does not wait for SymPy.
"""
