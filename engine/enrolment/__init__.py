"""A speaker's own words: from takes to templates, and recognition with them."""
