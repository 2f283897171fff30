"""Standalone files in five languages, verified before they are handed out. Others use `exports`."""
