"""The papers' methods that only the comparison in docs/papers.md uses."""
