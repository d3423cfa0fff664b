"""Page content as plain data: text, tables and legends."""
