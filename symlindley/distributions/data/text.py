"""From a file's name to its text."""

import codecs
import difflib
import os
import re
import unicodedata
from pathlib import Path

from symlindley import limits
from symlindley.errors import InvalidInputError, abridged

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FORMATS = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x1f\x8b": "compressed",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "rich text",
    b"\x93NUMPY": "a NumPy file",
}
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 850, 852, 866)),
    *("mac_roman", "iso8859_2", "iso8859_15", "koi8_r", "cp932", "gbk", "cp949", "big5"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_HEAD = 20_000  # bytes in which the header is sought


def folded(name: str) -> str:
    """A column's name without what people do not see or mean: case and stray spaces."""
    plain = unicodedata.normalize("NFKC", name).replace("\u200b", "").replace("\ufeff", "")
    return " ".join(plain.casefold().split())


def read_text(path: str, encoding: str | None, name: str | None) -> str:
    """``name`` is a text that the file should hold. It tells legacy code pages apart."""
    raw = _read_bytes(path)
    for start, kind in _FORMATS.items():
        if raw.startswith(start):
            raise InvalidInputError(f"{path} is {kind}, not plain text. Save it as CSV.")
    if encoding := encoding or _evident_encoding(raw):
        text = _decoded(raw, encoding, path)
    else:
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            text = raw.decode(_code_page(raw[:_HEAD], name), "replace")
    text = text.replace("\ufeff", "").rstrip("\x1a")  # joined files repeat the mark; DOS ends on ^Z
    if control := _CONTROL.search(text):
        raise InvalidInputError(
            f"{path}, line {_line_after(text[: control.start()])}: this is binary data, not text. "
            'Save the file as CSV, or name its encoding, as in encoding="utf-16-le".'
        )
    return text


def _read_bytes(path: str) -> bytes:
    file = Path(os.path.expanduser(path))
    try:
        if path and file.is_dir():
            raise InvalidInputError(f"{path} is a directory. Name a CSV file in it.")
        if not path or not file.exists():
            raise InvalidInputError(f"there is no file {abridged(path, 200)!r}. {_nearest(file)}")
        if not file.is_file():
            raise InvalidInputError(f"{path} is a device or a pipe. Save the values in a file.")
        size, remedy = file.stat().st_size, "Save the one column alone."
        limits.require_at_most(size, limits.SAMPLE_BYTES, f"the size of {path} in bytes", remedy)
        return file.read_bytes()
    except OSError as error:
        raise InvalidInputError(
            f"cannot read {abridged(path, 200)}: {error.strerror}. Check its name and permissions."
        ) from None


def _nearest(file: Path) -> str:
    names = {name.lower(): name for name in os.listdir(file.parent)} if file.parent.is_dir() else {}
    if close := difflib.get_close_matches(file.name.lower(), names, n=1, cutoff=0.75):
        return f"Did you mean {file.parent / names[close[0]]}?"
    where = "" if file.is_absolute() else f", which starts from {Path.cwd()}"
    return f"Check the path{where}. Values themselves go in a list, as in Empirical([1.2, 0.7])."


def _evident_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Digits in UTF-16 have a zero byte each, and always on the same side.
    head = raw[:_HEAD]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(head: bytes, name: str | None) -> str:
    """Digits are the same in every code page, so a wrong one can only spoil a name."""
    wanted = folded(name or "")
    pages = (page for page in _CODE_PAGES if wanted in folded(head.decode(page, "replace")))
    return next(pages, _CODE_PAGES[0])


def _decoded(raw: bytes, encoding: str, path: str) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = _line_after(raw[: error.start].decode(encoding, "replace"))
        raise InvalidInputError(
            f"{path}, line {line}: this is not {encoding} text. Save the file as CSV in UTF-8, "
            'or name its encoding, as in encoding="cp1252".'
        ) from None
    except (LookupError, ValueError):
        raise InvalidInputError(
            f'{abridged(encoding)!r} is no encoding. Use one like "utf-8", "utf-16" or "cp1252".'
        ) from None


def _line_after(text: str) -> int:
    return len(re.findall(r"\r\n?|\n", text)) + 1
