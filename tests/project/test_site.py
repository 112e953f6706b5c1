"""The site that `make docs` built, in Chromium with no internet, at a laptop's width and a phone's."""

import os
import re
import shutil

import pytest
import tutorial
from helpers import ROOT

pytestmark = pytest.mark.site

PAGES = {path.stem: path.read_text(encoding="utf-8") for path in sorted((ROOT / "docs").glob("*.md"))}
LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}
TUTORIALS = ["lifetime", "friction", "cluster"]
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
PATIENCE_MS = 120_000

SCROLLS = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText.slice(0, 80))"
PROSE = """article => {
    const copy = article.cloneNode(true);
    copy.querySelectorAll("pre, code").forEach(code => code.remove());
    return copy.textContent;
}"""
RAW = r"\\[A-Za-z(\[]|\$|\^\{|\b(?:k_B|T_c|N_[TC]|L_z|R_TF)|ε_cut"  # TeX, or a symbol as the Markdown writes it.


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright  # Only `make test-site` installs it.

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "Install Chromium, and put it on the PATH."
    with sync_playwright() as playwright:
        sandbox = os.geteuid() != 0  # As root, Chromium starts only without it.
        yield playwright.chromium.launch(
            executable_path=chromium, args=FLAGS, chromium_sandbox=sandbox, timeout=PATIENCE_MS
        )


@pytest.fixture
def tab(browser):
    with browser.new_context(
        viewport=LAPTOP, offline=True, permissions=["clipboard-read", "clipboard-write"]
    ) as context:
        context.set_default_timeout(PATIENCE_MS)
        yield context.new_page()


def visit(tab, name):
    tab.goto((ROOT / f"build/docs/{name}.html").as_uri())
    tab.evaluate("document.fonts.ready.then(() => true)")


def too_wide(tab, selector):
    return tab.locator(selector).evaluate_all(SCROLLS)


def faults_of(tab, name):
    tab.set_viewport_size(LAPTOP)
    visit(tab, name)
    yield from (f"{raw} is not typeset" for raw in re.findall(RAW, tab.locator("article").evaluate(PROSE)))
    if tab.locator(".formulas").count() != PAGES[name].count("$$") // 2:
        yield "an equation is missing"
    for screen in (LAPTOP, PHONE):
        tab.set_viewport_size(screen)
        if too_wide(tab, "html"):
            yield f"it is wider than {screen['width']} pixels"


def test_every_page_is_typeset_fits_both_screens_and_needs_no_internet(tab):
    faults = []
    tab.on("requestfailed", lambda request: faults.append(f"{tab.url} lacks {request.url}"))
    tab.on("pageerror", lambda error: faults.append(f"{tab.url}: {error}"))
    for name in PAGES:
        faults += [f"{name}: {fault}" for fault in faults_of(tab, name)]
    assert faults == []


def test_a_fraction_is_stacked_in_the_sites_own_font(tab):
    visit(tab, "tutorial_friction")
    above, below = (part.bounding_box() for part in tab.locator("mfrac").first.locator("> *").all())
    assert above["y"] + above["height"] <= below["y"]
    assert tab.evaluate("[...document.fonts].map(font => font.status)") == ["loaded"]


@pytest.mark.parametrize("name", TUTORIALS)
def test_a_laptop_shows_all_that_a_tutorial_prints(tab, name):
    visit(tab, f"tutorial_{name}")
    assert too_wide(tab, ".highlight-console pre") == []
    shown = " ".join(tab.locator(".highlight-console pre").all_inner_texts())
    assert set(shown.split()) == set(" ".join(tutorial.blocks(tutorial.page(name), "console")).split())


def test_the_copy_button_takes_the_command_without_its_output(tab):
    visit(tab, "tutorial_lifetime")
    tab.locator(".highlight-console .copybtn").first.click()
    tab.wait_for_selector(".copybtn.success")
    command, _ = next(tutorial.steps(tutorial.page("lifetime")))
    assert tab.evaluate("navigator.clipboard.readText()").strip() == command


def test_a_phone_shows_the_whole_table_of_keys(tab):
    tab.set_viewport_size(PHONE)
    visit(tab, "keys")
    assert tab.locator("td").count() > 100
    assert too_wide(tab, ".table-wrapper") == []


def test_each_thumbnail_leads_to_its_example(tab):
    visit(tab, "gallery")
    examples = [section for section in PAGES["gallery"].split("\n## ")[1:] if "![" in section]
    links = tab.locator(".thumbnails a").all()
    assert len(links) == len(examples) > 0
    for link in links:
        figure = tab.locator(f"{link.get_attribute('href')} img").first
        assert link.locator("img").get_attribute("src") == figure.get_attribute("src")
