"""Sphinx settings. The pages are plain Markdown without directives, so that they read as well on a git host."""

import re

from sphinx.application import Sphinx

project = html_title = "htrd-sim"
extensions = ["myst_parser"]
myst_heading_anchors = 4
highlight_language = "none"
smartquotes = False  # they would turn --flag into a dash

html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = html_show_sphinx = html_use_index = False
html_theme_options = {
    "light_css_variables": dict.fromkeys(
        ("color-brand-primary", "color-brand-content", "color-brand-visited"), "#0067a3"
    ),
    "dark_css_variables": dict.fromkeys(
        ("color-brand-primary", "color-brand-content", "color-brand-visited"), "#56b4e9"
    ),
}


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """The tables of index.md are the navigation: each heading a group, and each row's first link a page."""
    if name != "index":
        return
    for section in source[0].split("\n## ")[1:]:
        pages = re.findall(r"^\| \[(.*?)\]\(([\w-]+)\.md\)", section, flags=re.MULTILINE)
        entries = "".join(f"{title} <{page}>\n" for title, page in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n{entries}```\n" * bool(pages)


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
