"""Appendices A to G of the paper, step by step."""
