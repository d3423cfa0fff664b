"""From bytes to cells, and finding the tables among them."""
