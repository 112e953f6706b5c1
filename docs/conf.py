"""Sphinx's settings, for `make docs`. The pages are plain Markdown, and extensions/ adds what only the site needs."""

import sys
from pathlib import Path

import hpcvortex

sys.path.insert(0, str(Path(__file__).resolve().parent / "extensions"))

project = "hpcvortex"
release = hpcvortex.__version__
extensions = [
    "myst_parser",
    "sphinx_copybutton",
    "equations",
    "linked_files",
    "narrow_tables",
    "printed_output",
    "sidebar",
    "symbols",
    "thumbnails",
]
myst_enable_extensions = ["attrs_inline", "dollarmath"]
myst_heading_anchors = 4
smartquotes = False  # They would turn the two hyphens of an option into a dash.
highlight_language = "none"
html_theme = "furo"
html_title = f"hpcvortex {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_show_sourcelink = False
copybutton_exclude = ".linenos, .gp, .go"  # Of a console's text, only the commands are copied.
