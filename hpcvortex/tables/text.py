"""The text of a file, in whatever encoding an editor or a spreadsheet saved it."""

import codecs
import re
import unicodedata
from pathlib import Path

from hpcvortex.errors import InputError

MOST_BYTES = 200_000_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(raw: bytes) -> str:
    """Text in any Unicode encoding, with plain spaces and line ends. What is not Unicode is taken for Windows's."""
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in raw and raw.count(0) > len(raw) // 4:
        encoding = "utf-16-be" if raw[::2].count(0) > raw[1::2].count(0) else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:  # Values need only ASCII, so what a wrong guess garbles is a comment, or is refused.
        text = raw.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    for space in "\u00a0\u202f\u3000":
        text = text.replace(space, " ")
    return re.sub("\r\r*\n?", "\n", text) if "\r" in text else text


def read_lines(path: Path) -> list[str]:
    """A table's lines, without invisible characters, and with plain digits and minus signs."""
    try:
        with open(path, "rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if raw.startswith(_WORKBOOKS):
        raise InputError(f"{path} is a workbook: save the sheet as CSV")
    if len(raw) > MOST_BYTES or raw.startswith(b"\x89HDF"):
        raise InputError(f"{path} is not a table in a CSV file")
    text = decode(raw).replace("\0", "")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", re.sub("[\u200b-\u200f\u2060]", "", text)).replace("−", "-")
    return text.split("\n")
