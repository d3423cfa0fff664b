"""Every sentence, table and picture that a user sees, made from results."""
