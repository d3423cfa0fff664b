"""The browser app.

Importing the package itself loads no part of Panel or Bokeh, because the worker processes live here too.
"""

from typing import Any


def show(query: str = "", height: int = 720) -> Any:
    """Return the app, for display in a Jupyter notebook.

    Parameters
    ----------
    query : str, optional
        A link's part after the question mark.
    height : int, default 720
        In pixels.

    Returns
    -------
    EmbeddedApp
        End a cell with it. Its `url` opens the same app in a tab.

    Notes
    -----
    The server runs on loopback inside the kernel, which must be on the machine that shows the notebook.

    Examples
    --------
    >>> import explorer.app
    >>> explorer.app.show("lesson=splitting").url.endswith("?lesson=splitting")
    True
    """
    from explorer.app.server.serving import embed

    return embed(query, height)
