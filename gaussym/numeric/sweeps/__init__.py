"""Steady states and observables on a grid, and the thresholds and exceptional points within it."""
