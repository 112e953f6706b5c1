"""What makes a figure fit for a journal: text that LaTeX can set, and tick labels that do not touch."""

import itertools
import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

EMBEDDED_FONTS: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # Journals refuse Matplotlib's default, Type 3.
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
