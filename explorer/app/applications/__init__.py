"""The paper's studies, run live."""
