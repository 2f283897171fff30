"""The channel after a time: on arrays for kernels (`squaring`), in loops for files (`written_squaring`)."""
