"""Observables that are named in text."""
