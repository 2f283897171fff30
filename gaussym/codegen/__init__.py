"""Standalone files in five languages, which are verified before they are handed out. Others use `exports`."""
