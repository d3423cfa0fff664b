"""Pages that need no server: a fit's report, the paper's figures, and the one file that each is written as."""
