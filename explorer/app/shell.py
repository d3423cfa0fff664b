"""The page: the header, the four tabs, and the URL that holds the view."""

from collections.abc import Mapping
from urllib.parse import urlencode

import panel as pn
from panel.io.resources import LOCAL_DIST

from explorer.app.applications.tab import ApplicationsTab
from explorer.app.convolve.tab import ConvolveTab
from explorer.app.explore.state import LESSONS
from explorer.app.explore.tab import ExploreTab
from explorer.app.fit.tab import FitTab
from explorer.app.server.template import TITLE, page_template
from explorer.app.server.visitor import Visitor
from explorer.app.tab import Tab
from explorer.app.widgets.components import Box, View
from explorer.app.widgets.fields import State, choice
from explorer.pages.nodes import button, buttons, tag

_TABS = {"explore": "Explore", "fit": "Fit data", "applications": "Applications", "convolve": "Convolve"}


class ShellState(State):
    tab = choice("The tab", _TABS)
    theme = choice("The theme", {"": "as the system", "light": "light", "dark": "dark"})


class Shell:
    def __init__(self, visitor: Visitor, query: Mapping[str, str]) -> None:
        self._visitor, self._state = visitor, ShellState()
        self._explore = ExploreTab(visitor, self._open_example)
        self._fit = FitTab(visitor, self._open_in_explore)
        self._tabs: dict[str, Tab] = {
            "explore": self._explore,
            "fit": self._fit,
            "applications": ApplicationsTab(visitor),
            "convolve": ConvolveTab(visitor),
        }
        if example := LESSONS.get(query.get("lesson", ""), {}).get("example"):
            query = {"tab": "fit", "example": example, **query, "lesson": ""}
        complaints = self._state.load(query) + [line for tab in self._tabs.values() for line in tab.load(query)]
        self._pages = {key: Box("page hidden") for key in _TABS}
        self._header = View("header", tab=self._open, theme=self._switch_theme, link=lambda _: visitor.copy("Link"))
        self._notice = View("notice", dismiss=lambda _: self._notice.display(False))
        self._notice.put(
            tag(
                "div",
                *(tag("p", line) for line in complaints),
                button("Dismiss", "dismiss"),
                cls="warning",
                role="alert",
            )
        )
        self._notice.display(bool(complaints))
        visitor.set_theme(self._state.theme or "light")
        visitor.on_settled, visitor.on_prefers_dark = self._write_url, self._follow_system
        self._open(self._state.tab)
        self.view = Box("shell", self._header, self._notice, *self._pages.values(), visitor.bridge)

    def _open(self, key: str) -> None:
        if key not in _TABS:
            return
        self._state.tab = key
        for name, tab in self._tabs.items():
            self._pages[name].display(name == key)
            (tab.shown.set if name == key else tab.shown.clear)()
        if not self._pages[key].objects:
            self._pages[key].objects = [self._tabs[key].build()]
        self._draw_header()
        self._write_url()

    def _open_in_explore(self, query: Mapping[str, str]) -> None:
        self._open("explore")
        self._explore.show_view(query)

    def _open_example(self, key: str) -> None:
        self._open("fit")
        self._fit.take_example(key)

    def _follow_system(self) -> None:
        if not self._state.theme:
            self._visitor.set_theme("dark")
            self._draw_header()

    def _switch_theme(self, _value: str) -> None:
        self._state.theme = "light" if self._visitor.theme == "dark" else "dark"
        self._visitor.set_theme(self._state.theme)
        self._draw_header()
        self._write_url()

    def _draw_header(self) -> None:
        tabs = (
            button(name, "tab", key, role="tab", aria_selected=key == self._state.tab) for key, name in _TABS.items()
        )
        theme = button("Light theme" if self._visitor.theme == "dark" else "Dark theme", "theme")
        self._header.put(
            tag("h1", TITLE), tag("nav", *tabs, role="tablist"), buttons(button("Copy link", "link"), theme)
        )

    def _write_url(self) -> None:
        query = self._state.to_query()
        for tab in self._tabs.values():
            query |= tab.to_query()
        self._visitor.bridge.query = urlencode(query, safe=":,/;")


def make_page() -> pn.Template:
    query = {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()}
    # Panel says this only as it serves the HTML. A page that a websocket builds would take its styles from a CDN.
    pn.state.curdoc.template_variables["dist_url"] = LOCAL_DIST
    template = pn.Template(page_template())
    template.add_panel("app", Shell(Visitor(pn.state.curdoc), query).view)
    return template
