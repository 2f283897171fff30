"""What every model answers, whatever it was made from: the `Node`, and the record of its names."""
