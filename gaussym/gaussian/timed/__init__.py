"""What a generator in time has beside its matrices: a time, an initial state, a period."""
