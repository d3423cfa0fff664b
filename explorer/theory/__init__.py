"""Measures, moments (method A), exact laws, splitting and simulation (method B)."""
