"""What is said about a model: its analysis, and that as text, JSON or pages."""
