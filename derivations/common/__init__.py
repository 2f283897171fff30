"""Notation, generic matrices and steps that several parts of the paper share."""
