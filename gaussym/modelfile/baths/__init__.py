"""The table [baths] of a model file."""
