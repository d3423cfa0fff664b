"""From a table to its meaning."""
