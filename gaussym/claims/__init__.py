"""The statements of a manuscript about a model: reading them, judging them, and naming their slips."""
