"""Baths with memory: a rational spectral density enlarges the drift, and its force stays coloured."""
