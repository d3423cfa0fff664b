"""Page content, and the pages that need no server: a fit's report, the paper's figures and the course."""
