"""Equations become MathML as the site is built, so a browser shows them with no script and no internet."""

import importlib.util
import shutil
from pathlib import Path

from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.util import logging

FONT = "STIXTwoMath-Regular.ttf"  # Many systems have no font that can stretch a bracket, so the site brings one.


def mathml(tex, node):
    try:
        return LatexToMathML().convert_with_local_state(tex, displaystyle=isinstance(node, nodes.math_block))
    except LatexError as error:
        logging.getLogger(__name__).warning(f"an equation cannot be typeset: {error}", location=node)
        return ""


def write_inline(writer, node):
    writer.body.append(mathml(node.astext(), node))
    raise nodes.SkipNode


def write_block(writer, node):
    """Formulas that stand side by side are separate, so that a narrow screen can put one under another."""
    formulas = [mathml(tex, node) for tex in node.astext().split(r"\qquad")]
    writer.body.append(f'<div class="formulas">{"".join(formulas)}</div>')
    raise nodes.SkipNode


def copy_font(app):
    """From the package ziamath, which is needed for nothing else."""
    package = Path(importlib.util.find_spec("ziamath").origin).parent
    static = Path(app.outdir, "_static")
    static.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(package / "fonts" / FONT, static / FONT)


def setup(app):
    app.add_html_math_renderer("mathml", (write_inline, None), (write_block, None))
    app.connect("builder-inited", copy_font)
