"""The learned network, in its compiled form."""
