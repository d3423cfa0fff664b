"""The Fit data tab."""
