"""From the grammars that a request names to a prompt."""
