"""Where eigenvalues meet: equations for that, their real solutions, and Jordan blocks in balls."""
