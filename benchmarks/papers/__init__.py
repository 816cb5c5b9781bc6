"""The five papers' experiments, repeated. `python -m benchmarks.papers` rebuilds docs/papers.md."""
