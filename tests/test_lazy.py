"""Imports that are put off: the mechanism, and every use of it."""

import builtins
import inspect
import pkgutil
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import pytest

import symlindley
from symlindley import lazy


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Makes the package ``late``, from the text of its ``__init__``."""

    def make(text):
        (tmp_path / "late").mkdir()
        (tmp_path / "late" / "__init__.py").write_text(f"from symlindley import lazy\n{text}")
        (tmp_path / "late" / "part.py").write_text("def twice(x):\n    return 2 * x\n")
        monkeypatch.syspath_prepend(tmp_path)
        return import_module("late")

    yield make
    for name in ("late", "late.part"):
        sys.modules.pop(name, None)


def test_a_name_is_imported_when_it_is_used(package):
    late = package("with lazy.imports():\n from late import part\n from late.part import twice")
    part = late.part
    assert "late.part" not in sys.modules
    assert (part.twice(2), late.twice(3), late.part.twice(4)) == (4, 6, 8)


def test_a_face_gives_the_real_thing(package):
    late = package("with lazy.exports():\n from late.part import twice")
    assert "late.part" not in sys.modules
    assert late.twice is sys.modules["late.part"].twice
    assert not hasattr(late, "thrice")


def test_a_dotted_import_is_refused_and_python_is_left_as_it_was(package):
    usual = builtins.__import__
    with pytest.raises(ImportError, match="from package import name"):
        package("with lazy.imports():\n import os.path")
    assert builtins.__import__ is usual


def test_another_threads_import_is_not_put_off():
    with ThreadPoolExecutor(1) as pool, lazy.imports():
        imported = pool.submit(exec, "import json", namespace := {}).result()
    assert imported is None and inspect.ismodule(namespace["json"])


def test_every_lazy_name_is_a_module_a_function_or_a_class():
    """A constant would stay a stand-in, and a misspelt name would fail only when used."""
    found = pkgutil.walk_packages(symlindley.__path__, "symlindley.")
    names = [info.name for info in found if not info.name.endswith("__main__")]
    deferred = []
    for module in [symlindley, *map(import_module, names)]:
        deferred += [item for item in vars(module).values() if isinstance(item, lazy.Deferred)]
        assert all(hasattr(module, name) for name in vars(module).get("__all__", ()))
    assert deferred
    real = map(lazy.resolved, deferred)
    assert [item for item in real if not (callable(item) or inspect.ismodule(item))] == []
