"""The Convolve tab."""
