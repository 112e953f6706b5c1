"""A symbol that a sentence writes as plain text, such as k_BT_c or N^⅓, gets real subscripts and superscripts."""

import re

from docutils import nodes

# A symbol is one letter. That tells it from a name such as `map_x`, and t_s is the one name that looks like a symbol.
LETTER = r"(?:(?<![A-Za-z_])(?!t_s)[A-Za-z]|(?<=_B)T|[α-ωΑ-Ω])"
SUBSCRIPT = r"B(?=T)|(?:cut|ho|kin|mean|TF|[A-Za-z0-9])(?![A-Za-z0-9_])"
SUPERSCRIPT = r"\{[^{}]+\}|\([^()]+\)|⅓|\d+(?:\.\d+)?"
SCRIPT = re.compile(rf"(?P<letter>{LETTER})_(?P<low>{SUBSCRIPT})|\^(?P<high>{SUPERSCRIPT})")


def pieces(text):
    done = 0
    for found in SCRIPT.finditer(text):
        yield nodes.Text(text[done : found.start()] + (found["letter"] or ""))
        if low := found["low"]:
            yield nodes.subscript(low, low)
        else:
            high = found["high"][1:-1] if found["high"][0] in "{(" else found["high"]
            yield nodes.superscript(high, high)
        done = found.end()
    yield nodes.Text(text[done:])


def is_prose(node):
    verbatim = nodes.literal | nodes.FixedTextElement | nodes.math
    return node is None or not isinstance(node, verbatim) and is_prose(node.parent)


def set_scripts(app, tree, name):
    for text in list(tree.findall(nodes.Text)):
        if SCRIPT.search(text) and is_prose(text):
            text.parent.replace(text, list(pieces(text.astext())))


def setup(app):
    app.connect("doctree-resolved", set_scripts)
