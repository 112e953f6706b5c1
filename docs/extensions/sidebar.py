"""Each heading of the index, with the pages that are listed under it, becomes a part of the sidebar."""

import re


def add_contents(app, name, source):
    if name != "index":
        return
    for section in re.split(r"^##+ ", source[0], flags=re.M)[1:]:
        if pages := re.findall(r"^- \[.*?\]\((\w+)\.md\)", section, re.M):
            options = [":hidden:", f":caption: {section.splitlines()[0]}"]
            source[0] += "\n".join(["", "```{toctree}", *options, *pages, "```", ""])


def setup(app):
    app.connect("source-read", add_contents)
