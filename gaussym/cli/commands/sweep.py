"""``gaussym sweep``: the steady state over a grid of parameters, as a table or a plot."""

import argparse
import sys
from pathlib import Path
from typing import Any

from gaussym.cli.arguments import add_model
from gaussym.cli.console import progress, say
from gaussym.errors import InputError

_EPILOG = """\
examples:
  gaussym sweep amplifier.toml epsilon=0:1:11 Delta=0.2 kappa=1
  gaussym sweep amplifier.toml epsilon=0:1:101 Delta=-1:1:101 kappa=1 --observe purity -o purity.png
  gaussym sweep amplifier.toml epsilon=0:1:101 Delta=0,0.2,0.5 kappa=1 -o family.pdf
  gaussym sweep amplifier.toml epsilon=0:1:101 Delta=0.2 kappa=1 --kind eigenvalues -o spectrum.pdf
  gaussym sweep optomechanics.toml kappa=0.01:10:200:log Delta=-omega_m omega_m=1 g=kappa/20 \\
      gamma=1e-6 nth=100 --observe "occupation(b)" -o cooling.csv -o cooling.pdf

A range is low:high:count, both ends included; add :log for equal ratios. A list has commas. A value
may use the other parameters. Without --observe a table has the mean and the covariance, and a plot the
occupations. For a model with a time they are those at that time, which may be a range too.
The size of a lattice is an axis as N=2:40, and so is a free index, as in --observe "occupation(a[j])"."""


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "sweep",
        help="the steady state over a grid of parameters: CSV, NPZ or a plot",
        description="The steady state, or observables, over any number of parameters. A plot, over one or\n"
        "two, shows the threshold and the exceptional points.",
        epilog=_EPILOG,
    )
    add_model(parser, values="a value, a range or a list for each parameter")
    add = parser.add_argument
    add(
        "-o",
        "--out",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="a file ending in .csv, .npz, .png, .pdf, .svg; may be repeated (default: CSV on the screen)",
    )
    add("--rtol", type=float, default=1e-10, help="the relative tolerance (default 1e-10)")
    add("--scheduler", metavar="ADDRESS", help="compute on the Dask cluster that has this scheduler")
    plot = parser.add_argument_group("plots").add_argument
    plot("--kind", choices=("auto", "eigenvalues", "sheets"), help="eigenvalues need one range, sheets two")
    plot("--panel", action="append", metavar="LABEL", help="draw only this observable; may be repeated")
    plot("--scale", choices=("linear", "log"), help="of the colours of a map, or the height of a curve")
    plot("--limits", metavar="LOW:HIGH", help="the ends of that scale, as in 0:2, :2 or --limits=-3:0")
    plot("--overlays", choices=("all", "none", "threshold", "exceptional"), help="what is marked")
    plot("--curve", action="append", metavar="TEXT", help='over a map, as in "argmax(purity, g, 0, 1)"')
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from gaussym.cli.values import read
    from gaussym.numeric.programs.status import WITHOUT_ANSWER, Status
    from gaussym.scans.planned_sweep import has_plot
    from gaussym.scans.sweeping import connected, planned

    plotted, options = has_plot(args.out), _plot_options(args)
    for path in args.out:
        if path.exists() and Path(args.model).exists() and path.samefile(args.model):
            raise InputError(f"{path} is the model file; choose another output")
    if options and not plotted:
        raise InputError("the options of a plot need a file to draw it in, such as -o plot.pdf")
    request = read(args)
    with connected(args.scheduler) as client:
        several = any(str(x) in request.model.sizes for x in request.given)  # a plural differs with the size
        wanted = request.texts if several else request.observables
        found = planned(request.model, request.given.items(), wanted, args.rtol, client, keep=plotted)
        with progress("sweeping"):
            if args.out:
                found.save(args.out, options)
            else:
                header = next(rows := found.csv())
        if args.out:
            print(f"Wrote {', '.join(map(str, args.out))}: {found.summary()}")
            return 0
        sys.stdout.write(header)
        sys.stdout.writelines(rows)
    if found.counts[[Status.INVALID, Status.DOUBTFUL, *WITHOUT_ANSWER]].any():
        say(f"warning: {found.summary()}")
    return 0


def _plot_options(args: argparse.Namespace) -> dict[str, Any]:
    from gaussym.cli.values import parse_ends

    overlays = {"all": True, "none": False}.get(args.overlays, args.overlays)
    options = {"kind": args.kind, "observable": args.panel, "scale": args.scale, "overlays": overlays}
    options["curve"] = args.curve
    if args.limits is not None:
        ends = parse_ends(args.limits, "--limits")
        if len(ends) != 2 or not all(x is None or (x.is_number and x.is_real) for x in ends):
            raise InputError("--limits takes two real numbers as low:high, of which one may be left out")
        options["limits"] = tuple(None if x is None else float(x) for x in ends)
    return {name: value for name, value in options.items() if value is not None}
