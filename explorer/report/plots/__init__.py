"""Each figure as plain data. `app.drawing` draws them."""
