"""The kinds of model. Each is a frozen `Node`, which is given or is derived from other nodes."""
