"""The command line: arguments, progress and exit status."""

from gaussym.cli.main import main

__all__ = ["main"]
