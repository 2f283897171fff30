"""What every model and state is described in: modes, parameters, variables, the symplectic form."""
