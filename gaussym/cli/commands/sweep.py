"""``gaussym sweep``: the steady state over one or two parameters, as a table or a plot."""

import argparse
import sys
from math import isfinite, prod
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gaussym.cli.arguments import add_model
from gaussym.cli.console import progress, say
from gaussym.errors import InputError
from gaussym.files import write_files

if TYPE_CHECKING:
    import sympy as sp

    from gaussym.cli.values import Request
    from gaussym.numeric.sweeps.axes import Axis
    from gaussym.numeric.sweeps.grid import Sweep

_EPILOG = """\
examples:
  gaussym sweep amplifier.toml epsilon=0:1:11 Delta=0.2 kappa=1
  gaussym sweep amplifier.toml epsilon=0:1:101 Delta=-1:1:101 kappa=1 --observe purity -o purity.png
  gaussym sweep optomechanics.toml kappa=0.01:10:200:log Delta=-omega_m omega_m=1 g=kappa/20 \\
      gamma=1e-6 nth=100 --observe "occupation(b)" -o cooling.csv -o cooling.pdf

A range is low:high:count, both ends included; add :log for equal ratios. A value may use the other
parameters. Without --observe a table has the mean and the covariance, and a plot the occupations.
For a model with a time they are those at that time, which may be a range too."""
_TABLES, _PLOTS = (".csv", ".npz"), (".png", ".pdf", ".svg")
_MOST_NUMBERS = 2 * 10**8


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "sweep",
        help="the steady state over one or two parameters: CSV, NPZ or a plot",
        description="The steady state, or observables, over one or two parameters. A plot shows the\n"
        "threshold and the exceptional points.",
        epilog=_EPILOG,
    )
    add_model(parser, values="a value or a range for each parameter")
    add = parser.add_argument
    add(
        "-o",
        "--out",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help=f"a file ending in {', '.join(_TABLES + _PLOTS)}; may be repeated (default: CSV on the screen)",
    )
    add("--rtol", type=float, default=1e-10, help="the relative tolerance (default 1e-10)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from gaussym.cli.values import read
    from gaussym.gaussian.nonlinear.linearized import Linearized
    from gaussym.numeric.programs.status import Status
    from gaussym.numeric.sweeps.grid import sweep

    for path in args.out:
        if path.suffix.lower() not in _TABLES + _PLOTS:
            raise InputError(f"cannot tell the format of {path}; end it in {', '.join(_TABLES + _PLOTS)}")
        if path.exists() and Path(args.model).exists() and path.samefile(args.model):
            raise InputError(f"{path} is the model file; choose another output")
    request = read(args)
    if isinstance(request.model, Linearized):
        return _run_on_branches(args, request.on_branches())
    axes, fixed = _grid(request)
    with progress("sweeping"):
        found = sweep(request.model, axes, fixed, request.observables, args.rtol)
    plots = [path for path in args.out if path.suffix.lower() in _PLOTS]
    files: dict[Path, str | bytes] = {
        path: found.npz() if path.suffix.lower() == ".npz" else "".join(found.csv())
        for path in args.out
        if path not in plots
    }
    if plots:
        with progress("drawing"):
            files |= _plots(found, fixed, plots)
    write_files(files)
    if files:
        print(f"Wrote {', '.join(map(str, args.out))}: {_summary(found)}")
    else:
        sys.stdout.writelines(found.csv())
        if ((found.status == Status.INVALID) | (found.status == Status.DOUBTFUL)).any():
            say(f"warning: {_summary(found)}")
    return 0


def _run_on_branches(args: argparse.Namespace, request: Any) -> int:
    from gaussym.numeric.sweeps.mean_field_sweep import sweep_branches

    axes, fixed = _grid(request)
    plots = [path for path in args.out if path.suffix.lower() in _PLOTS]
    if plots and len(axes) > 1:
        raise InputError("branches are plotted over one range; for two, write a table")
    with progress("solving for the mean fields"):
        found = sweep_branches(request.model, axes, fixed, request.observables, args.rtol)
    files: dict[Path, str | bytes] = {
        path: found.npz() if path.suffix.lower() == ".npz" else "".join(found.csv())
        for path in args.out
        if path not in plots
    }
    if plots:
        from gaussym.plots.branch_plot import branch_figure
        from gaussym.plots.sweep_plot import rendered

        figure = branch_figure(_title(request.model, fixed), found)
        files |= {path: rendered(figure, path.suffix.lower()[1:]) for path in plots}
    write_files(files)
    counts = f"{len(found.kinds)} rows, {sum(found.kinds == 'stable')} stable"
    summary = f"Wrote {', '.join(map(str, args.out))}: {counts}\n"
    sys.stdout.writelines([summary] if files else found.csv())
    return 0


def _grid(request: "Request") -> tuple[list["Axis"], dict[Any, Any]]:
    """The axes, and exact values for all else. A call such as k(t) becomes a symbol in order to be swept."""
    import sympy as sp

    from gaussym.cli.values import exact_values
    from gaussym.gaussian.phase_space.parameters import replacements
    from gaussym.numeric.problems.posing import real_symbol

    model, known, given = request.model, request.known, request.given
    ranges = {key: text for key, text in given.items() if ":" in text}
    if len(ranges) not in (1, 2):
        raise InputError(f"give one or two ranges, as in name=low:high:count, not {len(ranges)}")
    hidden = {call: sp.Dummy() for call in known.values() if not call.is_Symbol}
    idle = set().union(*(call.free_symbols for call in hidden)) - set().union(
        *(x.xreplace(hidden).free_symbols for x in (model.drift, model.diffusion, model.displacement))
    )
    if missing := [name for name, key in known.items() if key not in given and key not in idle]:
        raise InputError(f"give a value or a range for {', '.join(missing)}")
    swept = {key: real_symbol(name, key) for name, key in known.items() if key in ranges and key in hidden}
    fixed = exact_values({key: text for key, text in given.items() if key not in ranges}, model)
    fixed = {key: value.xreplace(swept) for key, value in fixed.items()} | swept
    fixed = replacements(request.symbols, dict.fromkeys(idle - set(given), sp.S.One) | fixed)
    axes = [_axis(swept.get(key, key), text, model, fixed) for key, text in ranges.items()]
    if (points := prod(len(axis.values) for axis in axes)) * len(model.drift) > _MOST_NUMBERS:
        raise InputError(
            f"{points} points are too many for one sweep; use fewer, or gaussym.kernel in pieces"
        )
    return axes, fixed


def _axis(symbol: "sp.Symbol", text: str, model: Any, fixed: dict[Any, Any]) -> "Axis":
    import numpy as np

    from gaussym.modelfile.language.limits import check_values
    from gaussym.modelfile.language.spelling import visible
    from gaussym.modelfile.loading import parse_expression
    from gaussym.numeric.sweeps.axes import linear_axis, logarithmic_axis

    fields, what = [x.strip() for x in text.split(":")], f"the range of {symbol}"
    logarithmic = fields[3:] == ["log"]
    if len(fields) != 3 + logarithmic or not all(fields):
        raise InputError(f"{what} must be low:high:count or low:high:count:log, not {visible(text)!r}")
    exprs = [parse_expression(field, model, field=what) for field in fields[:3]]
    check_values(exprs, fixed)
    low, high, count = (expr.xreplace(fixed) for expr in exprs)
    if len({float(x) for x in (low, high) if x.is_number and x.is_real and isfinite(float(x))}) < 2:
        raise InputError(f"{what} needs two different real numbers as its ends, not {visible(text)!r}")
    if not (count.is_Integer and 2 <= count <= _MOST_NUMBERS // 4):
        raise InputError(
            f"{what} ends in the number of points, from 2 to {_MOST_NUMBERS // 4}, not {fields[2]}"
        )
    if not logarithmic:
        return linear_axis(symbol, low, high, int(count))
    if not np.sign(float(low)) * np.sign(float(high)) > 0:
        raise InputError(f"{what} is logarithmic, so its ends must have one sign and cannot be zero")
    return logarithmic_axis(symbol, low, high, int(count))


def _title(model: Any, fixed: dict[Any, Any]) -> str:
    def short(value: Any) -> str:
        return f"{float(value):g}" if value.is_Rational else str(value)

    values = ", ".join(f"{key}={short(value)}" for key, value in fixed.items() if str(key) != str(value))
    return ": ".join(filter(None, (model.name, values)))


def _plots(found: "Sweep", fixed: dict[Any, Any], paths: list[Path]) -> dict[Path, bytes]:
    from gaussym.numeric.sweeps.landmarks import landmarks
    from gaussym.plots.sweep_plot import rendered, sweep_figure

    title = _title(found.model, fixed)
    curves = found.curves() if found.observed else found.occupations()
    figure = sweep_figure(title, found.axes, curves, landmarks(found.model, found.axes))
    return {path: rendered(figure, path.suffix.lower()[1:]) for path in paths}


def _summary(found: "Sweep") -> str:
    from gaussym.numeric.programs.status import Status

    words = {
        Status.REFINED: "redone in higher precision",
        Status.ESTIMATED: "integrated, with an estimated error",
        Status.UNSTABLE: "without a steady state",
        Status.INVALID: "against a declared sign or undefined",
        Status.DOUBTFUL: "undecided",
    }
    counts = ((int((found.status == status).sum()), word) for status, word in words.items())
    return ", ".join([f"{found.status.size} points", *(f"{count} {word}" for count, word in counts if count)])
