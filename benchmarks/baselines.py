"""The least that the stack can do, as servers: `python baselines.py slider|panel|holoviews`. None imports the app."""

import os
import sys

import numpy as np

X = np.linspace(0, 7, 800)


def slider_and_curve(document):
    from bokeh.layouts import row
    from bokeh.models import ColumnDataSource, Slider
    from bokeh.plotting import figure

    source = ColumnDataSource({"x": X, "y": np.sin(X)}, name="density")
    plot, slider = figure(name="density", width=720, height=520), Slider(start=1, end=5, value=1, step=0.01, width=250)
    plot.line(source=source, line_width=2.5)
    slider.on_change("value", lambda _, __, value: source.update(data={"x": X, "y": np.sin(value * X)}))
    document.add_root(row(slider, plot))


def one_plot():
    import panel as pn

    if sys.argv[1] == "holoviews":
        import holoviews as hv
        import holoviews.plotting.bokeh

        plot = hv.render(hv.Curve((X, np.sin(X))), backend="bokeh")
        plot.update(name="density", output_backend="canvas")
    else:
        from bokeh.plotting import figure

        plot = figure(name="density")
        plot.line(X, np.sin(X))
    template = pn.Template(os.environ["PAGE_TEMPLATE"])
    template.add_panel("app", pn.pane.Bokeh(plot))
    return template


def main():
    if sys.argv[1] == "slider":
        from bokeh.server.server import Server

        server = Server({"/": slider_and_curve}, port=0, address="127.0.0.1", allow_websocket_origin=["*"])
    else:
        from panel.io.server import get_server

        server = get_server({"/": one_plot}, port=0, address="127.0.0.1", websocket_origin=["*"])
    server.start()
    print(f"http://127.0.0.1:{server.port}/", file=sys.stderr, flush=True)
    server.io_loop.start()


if __name__ == "__main__":
    main()
