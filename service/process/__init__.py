"""Running the application as one or more processes."""
