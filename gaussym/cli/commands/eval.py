"""``gaussym eval``: a model's steady state and Jordan blocks at one point."""

import argparse
from typing import Any

from gaussym.cli.arguments import add_model
from gaussym.result import cut

_EPILOG = """\
examples:
  gaussym eval amplifier.toml Delta=1/4 epsilon=0.25 kappa=1
  gaussym eval trimer.toml g=1 kappa=1 "delta=2 sqrt(2) g" nth=0 --json
  gaussym eval dimer.toml Delta=0 g=1 kappa1=3 kappa2=1 nth=1 --observe "dag(b) b" --observe purity"""


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "eval",
        help="stability, steady state and Jordan blocks at one point",
        description="Stability, steady state and Jordan blocks at one point. Values are exact: 0.1 is one\n"
        "tenth, and sqrt(2)/4 may be an exceptional point that no decimal is.",
        epilog=_EPILOG,
    )
    add_model(parser, values="a value for each parameter")
    parser.add_argument("--json", action="store_true", help="print JSON, with all digits of a double")
    parser.add_argument("--exact", action="store_true", help="also give mean and covariance as exact numbers")
    parser.add_argument("--full", action="store_true", help="print past two screens")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from gaussym.cli.console import progress
    from gaussym.cli.values import read
    from gaussym.gaussian.phase_space.physicality import UnphysicalWarning
    from gaussym.report.branch_points import branches_as_json, branches_as_text, evaluate_branches
    from gaussym.report.one_point import as_json, as_text, evaluate

    with progress("evaluating"):
        request = read(args, ignoring=[UnphysicalWarning])  # that is decided at the point, exactly
        if (model := request.model).node.amplitudes:
            point = request.on_branches().point()
            branches = evaluate_branches(model, point, request.observables, exact=args.exact)
            text = branches_as_json(branches) if args.json else branches_as_text(model, point, branches)
        else:
            brief = not (args.json or args.exact)
            found = evaluate(model, request.point(), request.observables, exact=args.exact, brief=brief)
            text = as_json(found) if args.json else as_text(found)
    print(text if args.json or args.exact or args.full else cut(text, "--full prints the whole"))
    return 0
