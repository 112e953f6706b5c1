"""What makes a figure fit for a journal: text that LaTeX can set, short lines, and tick labels that do not touch."""

import itertools
import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

EMBEDDED_FONTS: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # Journals refuse Matplotlib's default, Type 3.
LETTER_WIDTH = 0.58  # Over the font's size. Few lines of words and numbers have wider letters on average.
_GREEK = {
    "α": "alpha",
    "ε": "varepsilon",
    "η": "eta",
    "λ": "lambda",
    "µ": "mu",
    "μ": "mu",
    "ξ": "xi",
    "π": "pi",
    "σ": "sigma",
    "φ": "phi",
    "χ": "chi",
    "ψ": "psi",
    "ω": "omega",
    "Γ": "Gamma",
    "Δ": "Delta",
    "Ω": "Omega",
}
_SYMBOLS = {
    **{letter: rf"\{name}" for letter, name in _GREEK.items()},
    "×": r"\times",
    "±": r"\pm",
    "−": "-",
    "≥": r"\geq",
    "≤": r"\leq",
    "≈": r"\approx",
    "…": r"\ldots",
    "ħ": r"\hbar",
    "⟨": r"\langle",
    "⟩": r"\rangle",
    "°": r"^\circ",
    "<": "<",
    ">": ">",
    "|": "|",
}
_RAISED, _LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"), str.maketrans("₀₁₂₃", "0123")


def _words_for_latex(words: str) -> str:
    words = re.sub(r"(?<!\\)([_%&#])", r"\\\1", words)
    # "{}" keeps two neighbouring formulas from making "$$".
    words = re.sub("|".join(map(re.escape, _SYMBOLS)), lambda found: f"{{}}${_SYMBOLS[found[0]]}${{}}", words)
    words = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda found: f"$^{{{found[0].translate(_RAISED)}}}${{}}", words)
    return re.sub("[₀₁₂₃]+", lambda found: f"$_{{{found[0].translate(_LOWERED)}}}${{}}", words)


def for_latex(text: str) -> str:
    """What stands between dollar signs is left alone, so a second pass changes nothing."""
    parts = text.split("$")
    return "$".join(part if number % 2 else _words_for_latex(part) for number, part in enumerate(parts))


def spell_for_latex(figure: "Figure") -> None:
    """For a user whose Matplotlib settings have text.usetex."""
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if text.get_usetex():
            text.set_text(for_latex(text.get_text()))


def _length(words: str) -> int:
    """As they are drawn, with one letter for each of TeX's commands."""
    return len(re.sub(r"[$^_{}]|\\mathrm", "", re.sub(r"\\(?!mathrm)[a-zA-Z]+", "x", words)))


def wrapped(words: str, letters: int) -> str:
    """In lines of so many letters. A short phrase between commas stays on one line, and so does a formula."""
    lines = [""]
    for phrase in re.split(r"(?<=[,.;]) ", words):
        whole = _length(phrase) <= min(letters, 40)
        for piece in [phrase] if whole else re.findall(rf"(?:\$[^$]*\$|\S){{1,{letters}}}", phrase):
            if lines[-1] and _length(f"{lines[-1]} {piece}") > letters and not lines[-1].count("$") % 2:
                lines.append("")
            lines[-1] += " " * bool(lines[-1]) + piece
    return "\n".join(lines)


def ticks_collide(axes: "Axes") -> bool:
    """Whether two labels along x are closer than a third of their height."""
    low, high = sorted(axes.get_xlim())
    shown = (label for label in axes.get_xticklabels(which="both") if low <= label.get_position()[0] <= high)
    boxes = sorted((label.get_window_extent() for label in shown if label.get_text()), key=lambda box: box.x0)
    return any(right.x0 - left.x1 < left.height / 3 for left, right in itertools.pairwise(boxes))


def thin_ticks(figure: "Figure") -> bool:
    """Take ticks away where their labels collide, in a figure that has been drawn. Returns whether any did."""
    from matplotlib.ticker import NullFormatter

    crowded = [axes for axes in figure.axes if axes.axison and ticks_collide(axes)]
    for axes in crowded:
        axes.xaxis.set_minor_formatter(NullFormatter())
        low, high = sorted(axes.get_xlim())
        ticks = [tick for tick in axes.get_xticks() if low <= tick <= high]
        while len(ticks) > 2 and ticks_collide(axes):
            axes.set_xticks(ticks := ticks[::2])
    return bool(crowded)
