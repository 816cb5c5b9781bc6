"""Making templates, codebooks and models from recordings."""
