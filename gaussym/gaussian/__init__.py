"""The physics, with hbar = 1, x = (q1..qN, p1..pN) and vacuum covariance I/2."""
