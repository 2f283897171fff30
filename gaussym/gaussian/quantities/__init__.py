"""Results that know their model, and are closed forms or numbers on demand."""
