"""Accuracy against its targets. Each part is a module with a function `run(draws, seed)`."""
