"""The expressions of model files, from tokens to values. Others use `expressions` and `scope`."""
