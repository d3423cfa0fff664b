"""The lessons, and any view saved as a page with a working slider. None of it needs Panel."""
