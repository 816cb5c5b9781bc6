"""The first step: the few best ways to read a turn. Nothing here decides between them."""
