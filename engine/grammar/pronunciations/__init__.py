"""How written words, numbers and codes are said."""
