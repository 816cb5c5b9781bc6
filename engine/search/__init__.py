"""The searches that serve calls. They read only distances and templates."""
