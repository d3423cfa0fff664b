"""One HTML file that needs no server and no network. Every saved page is written here."""

import json
from collections.abc import Sequence
from functools import cache
from html import escape
from typing import Any

from bokeh.embed import json_item
from bokeh.resources import Resources

from explorer.pages.assets import asset
from explorer.pages.legend import entry_swatch
from explorer.pages.nodes import Node, as_html, tag
from explorer.plots.drawing import Plot
from explorer.plots.picture import Picture

# Whatever a label holds, the page can load nothing. Bokeh compiles its tick formatters, and so needs eval.
_POLICY = "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:"


@cache
def _library() -> str:
    """Not `render_js`, which would also link the scripts of Panel's models."""
    return "".join(f"<script>{code}</script>" for code in Resources("inline", components=["bokeh"]).js_raw)


def _as_script_data(value: Any) -> str:
    """With no "<" in it, no text can end the script."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")


def figure(picture: Picture, *beside_legend: Node) -> Node:
    """The place of a picture in a page's body."""
    keys = [
        tag("span", entry_swatch(picture, entry, "light"), " ", entry.label) for entry in picture.legend if entry.on
    ]
    caption = tag("figcaption", tag("b", picture.title) if picture.title else None, *keys, *beside_legend)
    return tag(
        "figure", caption, tag("div", id=f"plot-{picture.name}", cls="plot", role="img", aria_label=picture.text)
    )


def _drawn(picture: Picture) -> Any:
    plot = Plot(picture.layers, picture.axes, "light")
    plot.show(picture)
    plot.figure.name = picture.name
    return json_item(plot.figure, f"plot-{picture.name}")


def page_html(title: str, body: Sequence[Node | None], pictures: Sequence[Picture]) -> str:
    """`body` has a `figure` for each of the pictures."""
    content = {"plots": list(map(_drawn, pictures))}
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<style>{asset('page.css')}{asset('parts.css')}{asset('document.css')}</style></head><body>"
        f"{as_html(tag('main', tag('h1', title), *body, cls='document'))}"
        f'<script type="application/json" id="content">{_as_script_data(content)}</script>'
        f"{_library() if pictures else ''}<script>{asset('js/dom.js')}{asset('js/document.js')}</script></body></html>"
    )
