"""Drawing a `Picture` with HoloViews and Bokeh, for the page, the saved pages and `.plot()`. None of it needs Panel."""
