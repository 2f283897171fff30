"""Matrices with parameters, without physics."""
