"""Running the scripts in grammars' tags."""
