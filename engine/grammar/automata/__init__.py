"""From an expression to a word network."""
