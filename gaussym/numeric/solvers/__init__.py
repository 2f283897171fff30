"""From a problem to a program that solves it and bounds its error. `stages` is the way in."""
