"""What models and states share: modes, parameters, variables, the symplectic form, a test of physicality."""
