"""Lets plain ``pickle.loads`` open pickles of format 1, which name the insides of solvers.

Those classes have moved or gone. Their names resolve to :class:`Retired`, which takes any state and
keeps none. A law or a derivation that finds one in its own state solves its model again instead.
"""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Self

FORMAT = 2  # of the pickles that laws and derivations write. Format 1 had no number.

# The modules of format 1 that are gone, with all below them.
_RETIRED = {
    "symlindley.methods": "calculus chain decay deterministic fitted general idle kendall_schemes "
    "kernel measured measures no_wait periodic phase_type piecewise polynomial priority "
    "rational_arrivals sequel sojourn timetable traffic_light transforms wiener_hopf work",
    "symlindley.methods.busy_period": "atoms derive derive_law formulas gamma measured root "
    "solution splines staircase",
    "symlindley.methods.moment_iteration": "answers cycle de_kok delivery fitted fixed_point "
    "steps work",
    "symlindley.numerics": "cauchy convolution expansion expsum far_field integrals log_table "
    "tabulated zeros",
}

# The classes in them that a stored object still needs, and the modules that hold them now.
_MOVED = {
    "BernsteinLaw": "symlindley.methods.lindley.discretised.fitted.bernstein",
    "ShareIntegral": "symlindley.numerics.quadrature.integrals",
}


class Retired:
    """Stands in for any class, function or object of a solver of format 1."""

    def __new__(cls, *state: object) -> Self:
        return super().__new__(cls)

    def __init__(self, *given: object, **named: object) -> None:
        raise ImportError("this name was internal to symlindley, and has moved. Use a public one.")

    def __getattr__(self, name: str) -> type[Self]:
        if name.startswith("__"):
            raise AttributeError(name)
        return type(self)  # for a stored bound method

    def __setstate__(self, state: object) -> None:
        pass


def retired(*names: str) -> Callable[[str], type[Retired]]:
    """The ``__getattr__`` of a package that still exists, but has lost these names."""

    def __getattr__(name: str) -> type[Retired]:
        if name not in names:
            raise AttributeError(name)
        return Retired

    return __getattr__


def require_known(version: int) -> None:
    if version > FORMAT:
        raise ImportError(f"this pickle has format {version}. Upgrade symlindley to open it.")


class _RetiredModules:
    """A finder and loader, which Python asks only for modules that no file provides."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        for package, modules in _RETIRED.items():
            if (
                name.startswith(f"{package}.")
                and name.split(".")[package.count(".") + 1] in modules.split()
            ):
                return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _stand_in


def _stand_in(name: str) -> type:
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(import_module(_MOVED[name]), name) if name in _MOVED else Retired


def install() -> None:
    sys.meta_path.append(_RetiredModules())
