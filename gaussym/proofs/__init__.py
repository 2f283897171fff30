"""Checked steps of a derivation, for the paper and for any model."""
