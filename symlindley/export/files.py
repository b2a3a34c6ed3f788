"""Writes files, so that a failure leaves an existing one as it was."""

import os
import secrets
import shutil
from pathlib import Path

from symlindley.errors import ExportError


def require_writable(target: Path, suffixes: tuple[str, ...]) -> None:
    """Refuse what is bound to fail, before any long work."""
    if target.suffix.lower() not in suffixes:
        raise ExportError(f"cannot tell the format of {target}. End it in {', '.join(suffixes)}.")
    try:
        is_folder, has_folder = target.is_dir(), target.parent.is_dir()
    except OSError as error:
        raise ExportError(
            f"cannot write {target}: {error.strerror}. Choose another name."
        ) from None
    if is_folder:
        raise ExportError(f"{target} is a folder. Give the name of a file.")
    if not has_folder:
        raise ExportError(f"the folder {target.parent} does not exist. Create it first.")
    if target.exists() and not os.access(target, os.W_OK):
        raise ExportError(f"{target} is read-only. Choose another name.")
    if not os.access(folder := Path(os.path.realpath(target)).parent, os.W_OK | os.X_OK):
        raise ExportError(f"cannot write in the folder {folder}. Choose another place.")


def write_atomically(target: Path, content: bytes) -> None:
    """Write a temporary file beside the target, and then rename it."""
    target = target.resolve()  # write through a link, not over it
    temporary = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        temporary.write_bytes(content)
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise ExportError(
            f"cannot write {target}: {error.strerror}. Choose another place."
        ) from None
    finally:
        if temporary.exists():
            temporary.unlink()
