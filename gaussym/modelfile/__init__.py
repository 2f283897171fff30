"""Reading models from TOML files. Model text is data: it is parsed, and never run."""

from gaussym.modelfile.loading import example, load, loads, parse_expression

__all__ = ["example", "load", "loads", "parse_expression"]
