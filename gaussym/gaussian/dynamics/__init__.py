"""Generators and channels, their evolution and their composition."""
