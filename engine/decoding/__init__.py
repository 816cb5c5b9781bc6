"""From a search to ranked candidates with their confidence."""
