"""What a model file holds, and how it turns samples into rows of distances."""
