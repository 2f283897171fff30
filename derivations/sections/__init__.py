"""Sections II and III of the paper, step by step."""
