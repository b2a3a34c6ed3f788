"""Imports that wait until they are used, so that a command loads only what it needs.

This is the package's one way to put an import off. The statements are ordinary ones, at the top of
a module, so mypy and import-linter see them.

>>> with imports():
...     from fractions import Fraction
>>> Fraction
<lazy import of fractions.Fraction>
>>> Fraction(2, 6)
Fraction(1, 3)
"""

import builtins
import sys
import threading
from collections.abc import Mapping, Sequence
from importlib import import_module
from types import SimpleNamespace

_patching = threading.RLock()


class Deferred:
    """Stands for a module, function or class. Calling it, or reading an attribute, imports that.

    It cannot be a base class, nor the second argument of ``isinstance``. Import the module
    lazily instead, and take the class from it.
    """

    __slots__ = ("_lazy_module", "_lazy_name")

    def __init__(self, module: str, name: str = "") -> None:
        self._lazy_module, self._lazy_name = module, name

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # doctest and pickle probe for these, and should import nothing
            raise AttributeError(name)
        return getattr(resolved(self), name)

    def __call__(self, *given: object, **named: object) -> object:
        return resolved(self)(*given, **named)  # type: ignore[operator]

    def __repr__(self) -> str:
        return f"<lazy import of {self._lazy_module}.{self._lazy_name}".rstrip(".") + ">"


def resolved(deferred: Deferred) -> object:
    """What the import statement would have given."""
    module, name = import_module(deferred._lazy_module), deferred._lazy_name
    if not name:
        return module
    value = getattr(module, name, deferred)
    if isinstance(value, Deferred):  # a submodule, which its package has not loaded yet
        return import_module(f"{module.__name__}.{name}")
    return value


class imports:
    """In this block, ``import a`` and ``from a.b import c`` bind a :class:`Deferred`."""

    def __init__(self) -> None:
        self.namespace = sys._getframe(1).f_globals

    def __enter__(self) -> None:
        _patching.acquire()
        self.usual = builtins.__import__
        builtins.__import__ = self._import  # type: ignore[assignment]

    def __exit__(self, *exception: object) -> None:
        builtins.__import__ = self.usual
        _patching.release()

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> object:
        if globals is not self.namespace:  # another thread's import
            return self.usual(name, globals, locals, fromlist, level)
        if level or ("." in name and not fromlist):
            raise ImportError(f"write the lazy import of {name} as 'from package import name'.")
        if fromlist:
            return SimpleNamespace(**{item: Deferred(name, item) for item in fromlist})
        return Deferred(name)


class exports(imports):
    """For a package's face: whoever asks the package for one of these names gets the real thing."""

    def __exit__(self, *exception: object) -> None:
        super().__exit__()
        namespace = self.namespace
        offered = {name: item for name, item in namespace.items() if isinstance(item, Deferred)}
        for name in offered:
            del namespace[name]

        def __getattr__(name: str) -> object:
            if name not in offered:
                raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
            return namespace.setdefault(name, resolved(offered[name]))

        namespace["__getattr__"] = __getattr__
