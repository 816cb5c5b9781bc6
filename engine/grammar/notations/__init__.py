"""The notations in which users write grammars."""
