"""A table of sentences does not fit a phone. site.css shows each of its rows as a block, with the labels added here."""

from docutils import nodes

SENTENCE = 50  # A cell with more characters than this holds one.


def label_cells(app, tree, name):
    for table in tree.findall(nodes.table):
        headings, *rows = table.findall(nodes.row)
        if any(len(cell.astext()) > SENTENCE for row in rows for cell in row):
            table["classes"].append("sentences")
            for row in rows:
                for heading, cell in list(zip(headings, row, strict=True))[1:]:
                    if not cell.astext():
                        cell["classes"].append("blank")
                    elif len(headings) > 2 and heading.astext():
                        cell[0].insert(0, nodes.inline("", f"{heading.astext()}: ", classes=["column-name"]))


def setup(app):
    app.connect("doctree-resolved", label_cells, priority=400)  # Before the labels' symbols are set.
