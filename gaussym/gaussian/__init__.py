"""The physics: phase space, operators, generators, channels and their states."""
