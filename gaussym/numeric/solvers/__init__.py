"""From a problem to a program that solves it and bounds its error. Others use `stages`."""
