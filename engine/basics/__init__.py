"""What every other folder uses: array types, kernels, a cache, and the reading of text."""
