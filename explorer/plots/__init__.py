"""Figures as HoloViews objects. `import explorer` does not load them."""
