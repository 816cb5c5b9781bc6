"""What comes before any search: rows without tones, and keys."""
