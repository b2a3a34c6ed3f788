"""Lets a lower layer offer a method that a higher layer implements.

``steps.latex()`` reads well, but derivations lie below the exporters. The package root
registers the implementation here by name, and it is imported at its first use.
"""

from importlib import import_module
from typing import Any

_modules: dict[str, str] = {}


def register(name: str, module: str) -> None:
    """Record that ``module`` defines ``name``."""
    _modules[name] = module


def load(name: str) -> Any:
    """The object registered under ``name``."""
    return getattr(import_module(_modules[name]), name)
