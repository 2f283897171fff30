"""``gaussym bands``: the Bloch matrix of a lattice, or the picture of its skin effect."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

from gaussym.errors import InputError

_EPILOG = """\
examples:
  gaussym bands chain.toml theta=pi/2
  gaussym bands chain.toml N=40 J=0.9 Gamma=2 kappa=4 gamma=2 theta=1.5 -o skin.pdf"""


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "bands",
        help="the Bloch matrix of a lattice, its bands, winding and exceptional points; or their plot",
        description="The Bloch matrix of a lattice, its bands, its winding number and its exceptional\n"
        "points. With a file, the spectrum of the open chain is drawn over that of the ring instead.",
        epilog=_EPILOG,
    )
    parser.add_argument("model", metavar="MODEL", help="a model file")
    parser.add_argument("values", nargs="*", default=[], metavar="name=value", help="a plot needs all")
    parser.add_argument("-o", "--out", type=Path, metavar="FILE", help="a file ending in .png, .pdf, .svg")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from gaussym.cli.console import progress
    from gaussym.cli.values import read
    from gaussym.files import write_files
    from gaussym.scans.band_structure import bands
    from gaussym.scans.planned_sweep import has_plot

    if args.out and not has_plot([args.out]):
        raise InputError("name a file that ends in .png, .pdf, .svg")
    with progress("finding the bands"):
        request = read(argparse.Namespace(**vars(args), observe=[]), formulas=True)
        if args.out:
            from gaussym.plots.canvases import rendered

            drawn = bands(request.model).plot(request.point())
            write_files({args.out: rendered(drawn, args.out.suffix[1:].lower())})
            parts: list[object] = [f"Wrote {args.out}"]
        else:
            found = bands(request.model.substituted(request.values()))
            parts = [found, f"exceptional points:\n{found.exceptional_points()}"]
            with suppress(InputError):  # the gap is closed at every frequency
                parts.insert(1, str(found.winding()))
    print(*parts, sep="\n\n")
    return 0
