"""Fitting the confidence, on speakers who were held out."""
