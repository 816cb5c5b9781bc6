"""Live calls: what they share, and one adapter for each wire protocol."""
