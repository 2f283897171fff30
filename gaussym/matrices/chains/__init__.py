"""Drifts of equal sites in a row, which a three-term recurrence solves for any length."""
