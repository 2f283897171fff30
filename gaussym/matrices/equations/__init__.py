"""Exact solutions of the Lyapunov and Stein equations. Others use `lyapunov_stein` and `uniqueness`."""
