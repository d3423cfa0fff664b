"""From a user's file to eigenvalues, with notes on how it was read."""
