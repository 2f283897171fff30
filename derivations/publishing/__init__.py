"""Running the parts of the paper, and writing the companion folder."""
