"""`Generator` and `Channel`, the two faces that a node shows to the user."""
