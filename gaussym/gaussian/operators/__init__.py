"""Ladder operators, and the way from a master equation to drift and diffusion."""
