"""The arguments that all commands on a model share."""

import argparse
import textwrap


class Parser(argparse.ArgumentParser):
    """A parser whose help lists the observables, if it takes them. Only then is SymPy imported."""

    def format_help(self) -> str:
        if self.get_default("observe") is None:
            return super().format_help()
        from gaussym.modelfile.observing.observable_reader import OBSERVABLES

        lines = ["observables:"]
        for one in OBSERVABLES.values():
            lines.append(f"  {', '.join(one.spellings)}")
            lines.append(textwrap.indent(textwrap.fill(one.meaning, 72), " " * 6))
        usage, heading, examples = super().format_help().rpartition("examples:")
        return usage + "\n".join(lines) + "\n\n" + heading + examples


def add_model(parser: argparse.ArgumentParser, *, values: str) -> None:
    """Add MODEL, name=value with the given help, and --observe."""
    observe = 'one of those below, or a combination such as "10 log10(2 variance(q_a))"; may be repeated'
    parser.add_argument("model", metavar="MODEL", help="a model file")
    parser.add_argument("values", nargs="*", default=[], metavar="name=value", help=values)
    parser.add_argument("--observe", action="append", default=[], metavar="TEXT", help=observe)
