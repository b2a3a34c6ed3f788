"""A file that cannot be written is refused before the work, with its cause."""

import os
import subprocess

import pytest

from symlindley import ExportError, read_model
from symlindley.export import typeset
from symlindley.export.files import require_writable, write_atomically


def test_a_folder_is_refused(tmp_path):
    (folder := tmp_path / "paper.txt").mkdir()
    with pytest.raises(ExportError, match="is a folder"):
        require_writable(folder, (".txt",))


@pytest.mark.parametrize(("name", "cause"), [("old.txt", "read-only"), ("new.txt", "the folder")])
def test_a_place_without_permission_is_refused(name, cause, tmp_path, monkeypatch):
    (tmp_path / "old.txt").write_text("old")
    monkeypatch.setattr(os, "access", lambda *_: False)  # chmod would not stop a superuser
    with pytest.raises(ExportError, match=cause):
        require_writable(tmp_path / name, (".txt",))


def test_a_link_is_written_through(tmp_path):
    (real := tmp_path / "real.txt").write_text("old")
    (link := tmp_path / "link.txt").symlink_to(real)
    write_atomically(link, b"new")
    assert link.is_symlink() and real.read_text() == "new"


def test_the_suffix_chooses_the_format(tmp_path):
    steps = read_model("Lindley(A=Exponential(a), B=Deterministic(b), p=0)").derive()
    for name in ("law.wl", "law.M"):
        steps.save(tmp_path / name, step="atom")
        assert "atom[a_, b_] :=" in (tmp_path / name).read_text()
    with pytest.raises(ExportError, match="only LaTeX"):
        steps.save(tmp_path / "law.md", fragment=True)


def test_a_pdflatex_that_hangs_is_reported(monkeypatch):
    def hang(command, timeout, **_):
        raise subprocess.TimeoutExpired(command, timeout)

    monkeypatch.setattr("shutil.which", lambda name: name)
    monkeypatch.setattr(subprocess, "run", hang)
    with pytest.raises(ExportError, match="did not finish"):
        typeset.compiled("")
