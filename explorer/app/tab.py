"""The interface between the shell and a tab."""

import asyncio
from collections.abc import Collection, Mapping

from explorer.app.server.session import Session
from explorer.app.widgets.components import Box
from explorer.app.widgets.fields import State


class Tab:
    """A tab of the page. Making one is cheap: it builds its view and starts computing only once it is opened."""

    state: State

    def __init__(self, session: Session) -> None:
        self.session, self.shown = session, asyncio.Event()

    def build(self) -> Box:
        raise NotImplementedError

    def load(self, query: Mapping[str, str]) -> list[str]:
        """Replace the state by a link's, and return a message for each bad value."""
        self.state.reset()
        return self.state.load(query)

    def refresh(self) -> None:
        """Show a state that was loaded after the view was built."""
        raise NotImplementedError

    def to_query(self, also: Collection[str]) -> dict[str, str]:
        """Return the URL keys whose values differ from the defaults, and those in `also` in any case."""
        return self.state.to_query(also)
