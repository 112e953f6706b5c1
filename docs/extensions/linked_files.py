"""A link to a file or a folder of the repository leads to a copy of it in the site."""

import html
import re
import shutil
from pathlib import Path
from urllib.parse import quote

from sphinx.util import logging

ROOT = Path(__file__).resolve().parents[2]
LINK_OUT = re.compile(r"(?<!!)(\[[^\[\]]*\])\(\.\./([^)#]+)[^)]*\)")  # A link, but no image, that leaves docs/.
LANGUAGES = {".py": "python", ".toml": "toml", ".sh": "bash", ".sbatch": "bash", ".md": "none", ".csv": "none"}
linked: set[Path] = set()


def has_page(path):
    return path.is_dir() or path.suffix in LANGUAGES


def place_in_site(path):
    return f"files/{path.relative_to(ROOT).as_posix()}{'.html' if has_page(path) else ''}"


def redirect_links(app, name, source):
    def redirected(link):
        path = ROOT / link[2]
        if path.exists():
            linked.add(path)
        else:
            logging.getLogger(__name__).warning(f"the link ../{link[2]} leads nowhere", location=name)
        return f"{link[1]}({quote(place_in_site(path))}){{.external}}"

    source[0] = LINK_OUT.sub(redirected, source[0])


def inside(folder):
    return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "__pycache__")))


def body_of(app, path):
    if path.is_file():
        return app.builder.highlighter.highlight_block(path.read_text(encoding="utf-8"), LANGUAGES[path.suffix])
    items = (
        f'<li><a href="{quote(path.name)}/{quote(Path(place_in_site(item)).name)}">{html.escape(item.name)}</a></li>'
        for item in inside(path)
    )
    return f"<ul>{''.join(items)}</ul>"


def copy_linked(app):
    """Text is shown on a page of its own, a folder is listed, and anything else is copied as it is."""
    waiting = sorted(linked)
    for path in waiting:
        if path.is_dir():
            waiting += [item for item in inside(path) if item not in waiting]
        if has_page(path):
            title = html.escape(path.relative_to(ROOT).as_posix())
            page = {"title": title, "body": f"<h1>{title}</h1>{body_of(app, path)}"}
            yield place_in_site(path).removesuffix(".html"), page, "page.html"
        else:
            copy = Path(app.outdir, place_in_site(path))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def setup(app):
    app.connect("source-read", redirect_links)
    app.connect("html-collect-pages", copy_linked)
