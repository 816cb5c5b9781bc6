"""Fitting the network, in PyTorch."""
