"""The browser app. This is the only package that imports Panel, HoloViews or Bokeh.

Importing the package itself loads none of them, because the worker processes live here too.
"""

from typing import Any


def show(query: str = "", height: int = 720) -> Any:
    """The app, for display in a Jupyter notebook. `query` is a link's part after the question mark."""
    from explorer.app.server.notebook import embed

    return embed(query, height)
