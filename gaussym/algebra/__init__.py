"""Exact algebra, without matrices or physics."""
