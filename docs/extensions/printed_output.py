"""What a command prints is often wider than a page. Its tables are folded, and its sentences wrapped."""

import itertools
import re
import textwrap

from docutils import nodes

WIDTH = 108  # The characters that site.css makes room for.


def folded(table):
    """The columns that do not fit go on underneath, after the first column again. All are aligned on the right."""
    first, *ends = (heading.end() for heading in re.finditer(r"\S+(?: \S+)*", table[0]))
    cuts = [first]
    for end, following in itertools.pairwise(ends):
        if first + following - cuts[-1] > WIDTH:
            cuts.append(end)
    parts = itertools.pairwise([*cuts, None])
    return "\n\n".join("\n".join((line[:first] + line[a:b]).rstrip() for line in table) for a, b in parts)


def fitted(text):
    for is_table, lines in itertools.groupby(text.splitlines(), lambda line: bool(re.match(r"point  | +\d+  ", line))):
        if is_table:
            yield folded(list(lines))
        else:
            yield from (line if line.startswith("$ ") else textwrap.fill(line, WIDTH) for line in lines)


def fit_output(app, tree, name):
    for block in tree.findall(nodes.literal_block):
        if block.get("language") == "console":
            block.rawsource = "\n".join(fitted(block.astext()))
            block[:] = [nodes.Text(block.rawsource)]


def setup(app):
    app.connect("doctree-resolved", fit_output)
