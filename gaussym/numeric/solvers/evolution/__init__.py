"""Maps composed with themselves: the channel after a time, and a guess for a Riccati equation."""
