"""What the shell needs of a tab."""

import asyncio
from collections.abc import Mapping

from explorer.app.server.visitor import Visitor
from explorer.app.widgets.components import Box
from explorer.app.widgets.fields import State


class Tab:
    """Making one is cheap. It builds its view and starts computing only once it is opened."""

    state: State

    def __init__(self, visitor: Visitor) -> None:
        self.visitor, self.shown = visitor, asyncio.Event()

    def build(self) -> Box:
        raise NotImplementedError

    def load(self, query: Mapping[str, str]) -> list[str]:
        return self.state.load(query)

    def to_query(self) -> dict[str, str]:
        return self.state.to_query()
