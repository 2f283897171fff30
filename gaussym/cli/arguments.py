"""The arguments that all commands on a model share."""

import argparse

_OBSERVABLES = (
    'an operator such as "dag(a) a", or occupations, occupation(a), variance(q_a), purity, '
    "least_variance(a), symplectic_eigenvalues, log_negativity(a, b), wigner(a), characteristic(a), "
    "correlation(dag(a), a), spectrum(a); may be repeated"
)


def add_model(parser: argparse.ArgumentParser, *, values: str) -> None:
    """Add MODEL, name=value with the given help, and --observe."""
    parser.add_argument("model", metavar="MODEL", help="a model file")
    parser.add_argument("values", nargs="*", default=[], metavar="name=value", help=values)
    parser.add_argument("--observe", action="append", default=[], metavar="TEXT", help=_OBSERVABLES)
