"""Running an exported file, and comparing it with a reference that shares no code with it."""
