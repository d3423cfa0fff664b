"""`.plot()` for laws and results. The plotting libraries are loaded only when it is called."""

from typing import Any


class Plottable:
    def plot(self, kind: str | None = None) -> Any:
        """Draw this as the app does.

        Parameters
        ----------
        kind : str, optional
            A fit has "spectrum", which is the default, "population" and "quantiles". One from `fit_data` may also have
            "strengths", "noise", "loadings" and "slices". A law has only "density".

        Returns
        -------
        holoviews.Overlay
            It composes with ``*`` and ``+``, and ``holoviews.save`` writes it.

        Examples
        --------
        >>> both = explorer.Semicircle().plot() * explorer.MarchenkoPastur(0.5).plot()
        >>> type(both).__name__
        'Overlay'
        """
        from explorer.app.drawing.notebook import plot

        return plot(self, kind)
