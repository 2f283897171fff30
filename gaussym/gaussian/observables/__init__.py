"""States, and the one definition of each observable."""
