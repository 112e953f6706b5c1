"""The gallery opens with the first figure of each example, small, as a link to that example."""

from docutils import nodes


def thumbnail(section, figure):
    link = nodes.reference(refid=section["ids"][0])
    link += [nodes.image(uri=figure["uri"], alt=""), nodes.inline("", section[0].astext())]
    return nodes.paragraph("", "", link)


def add_thumbnails(app, tree):
    if app.env.docname != "gallery":
        return
    page = tree.next_node(nodes.section)
    examples = [child for child in page if isinstance(child, nodes.section)]
    links = [thumbnail(example, figure) for example in examples if (figure := example.next_node(nodes.image))]
    page.insert(1, nodes.container("", *links, classes=["thumbnails"]))


def setup(app):
    app.connect("doctree-read", add_thumbnails, priority=400)  # Before Sphinx collects the images.
