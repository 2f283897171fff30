"""Jordan blocks and chains: exact, as certified numbers, and of the map induced on polynomials."""
