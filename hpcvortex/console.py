"""Standard output and error that take any text under any locale, and that never raise."""

import codecs
import io
import os
import sys
import unicodedata
from typing import Any, TextIO

_SPELLINGS = {
    "ħ": "hbar ",
    "±": "+-",
    "×": "x",
    "·": "*",
    "−": "-",
    "–": "-",
    "≥": ">=",
    "≤": "<=",
    "≈": "~",
    "→": "->",
    "⟨": "<",
    "⟩": ">",
    "√": "sqrt",
    "∞": "inf",
    "…": "...",
    "\N{COMBINING MACRON}": "_bar",
}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"


def _spelling(character: str, before: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    parts, name = unicodedata.normalize("NFKD", character), unicodedata.name(character, "")
    if parts != character:
        power = character in _SUPERSCRIPTS and before.strip() and before not in _SUPERSCRIPTS
        return "^" * bool(power) + "".join(part if part.isascii() else _spelling(part, "") for part in parts)
    if name.startswith("GREEK"):
        return name.split()[-1].capitalize() if character.isupper() else name.split()[-1].lower()
    return "" if unicodedata.combining(character) else "?"


def _spell(error: Any) -> tuple[bytes, int]:
    text, place = error.object, error.start
    if "\udc80" <= text[place] <= "\udcff":  # A byte of a file's name that the locale could not decode.
        return os.fsencode(text[place]), place + 1
    return _spelling(text[place], text[place - 1 : place]).encode(), place + 1


codecs.register_error("hpcvortex", _spell)


def spelled(text: str, stream: TextIO | None = None) -> str:
    """The text as it will be shown: what the stream's encoding lacks is spelled in ASCII, μ as mu."""
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "hpcvortex").decode(encoding, "surrogateescape")


class _Forgiving(io.FileIO):
    """Drops what cannot be written, and remembers why."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            return super().write(data) or len(data)
        except OSError as error:
            self.error = error
            return len(data)


def protect() -> None:
    """For a process of our own. This covers what libraries print too: usage, warnings, tracebacks and progress."""
    # A closed standard descriptor would go to the next file opened, and stray output into that file.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    for descriptor, name in enumerate(("stdout", "stderr"), 1):
        if (stream := getattr(sys, name)) is getattr(sys, f"__{name}__"):
            buffer = io.BufferedWriter(_Forgiving(descriptor, "w", closefd=False))
            setattr(sys, name, io.TextIOWrapper(buffer, stream and stream.encoding, "hpcvortex", line_buffering=True))


def lost_output() -> OSError | None:
    """Why some of the standard output could not be written, since `protect`."""
    sys.stdout.flush()
    return getattr(getattr(getattr(sys.stdout, "buffer", None), "raw", None), "error", None)
