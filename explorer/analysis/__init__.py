"""A file's way to an answer: read, correct, fit, word. The page, the command and `fit_data` all come this way."""
