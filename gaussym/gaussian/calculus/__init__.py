"""Integrals, optima and zeros of closed forms, as closed forms."""
