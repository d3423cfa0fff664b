"""Arrays as a console prints them: one file for each style of printing."""
