"""The part of the Fit data tab's state that a link can hold: an example, or one draw from Explore's settings."""

from collections.abc import Collection, Mapping

from explorer.app.explore.state import ExploreState
from explorer.app.widgets.fields import State, choice
from explorer.studies.draw import Draw
from explorer.studies.examples import EXAMPLES, Example

DRAW = "draw"
# Explore's settings that decide a draw. The link holds a copy of each, so the draw stays when Explore's sliders move.
_COPIED = ("c", "p", "lambda", "sigma2", "atoms", "rho", "tail_dof", "model", "n", "complex", "seed")
_PREFIX = f"{DRAW}_"


def draw_query(explore_query: Mapping[str, str]) -> dict[str, str]:
    """Return the link to one draw from a view of Explore: example=draw, with draw_c, draw_p and so on."""
    return {"example": DRAW} | {_PREFIX + key: explore_query[key] for key in _COPIED if key in explore_query}


class ExampleState(State):
    example = choice("The example", {key: key for key in (*EXAMPLES, DRAW)})

    def __init__(self) -> None:
        super().__init__()
        self._settings = ExploreState()

    def url_keys(self) -> set[str]:
        return super().url_keys() | {_PREFIX + key for key in _COPIED}

    def load(self, query: Mapping[str, str]) -> list[str]:
        self._settings.reset()
        errors = self._settings.load({key: query[_PREFIX + key] for key in _COPIED if _PREFIX + key in query})
        return super().load(query) + [line.replace("The link's ", f"The link's {_PREFIX}", 1) for line in errors]

    def to_query(self, also: Collection[str] = ()) -> dict[str, str]:
        if self.example != DRAW:
            return super().to_query(also)
        return draw_query(self._settings.to_query([key for key in _COPIED if _PREFIX + key in also]))

    def chosen(self) -> Example:
        """Return the example, or the draw as one."""
        if self.example != DRAW:
            return EXAMPLES[self.example]
        draw = self.draw()
        return Example("One draw", draw.description, lambda _: draw.rows(), is_draw=True)

    def draw(self) -> Draw:
        state = self._settings
        sizes = state.setting.signal, state.n, state.samples
        return Draw(*sizes, state.sigma2, state.model, state.complex, state.seed, state.rho, state.tail_dof)
