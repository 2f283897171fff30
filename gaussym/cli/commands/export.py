"""``gaussym export``: one standalone file, verified before it is written."""

import argparse
import re
import sys
from pathlib import Path
from typing import Any

from gaussym.cli.arguments import add_model
from gaussym.cli.console import progress, say
from gaussym.errors import InputError
from gaussym.files import write_files

_EPILOG = """\
examples:
  gaussym export amplifier.toml --to c -o amplifier.c
  gaussym export optomechanics.toml Delta=-omega_m --to fortran --observe "occupation(b)" --name phonons
  gaussym export amplifier.toml --to matlab --time t -o evolution.m
  gaussym export amplifier.toml --to jax --observe purity -o purity.py
  gaussym export amplifier.toml --to latex --width column

Code is run with its own compiler or interpreter and compared with mpmath; a mismatch is exit
status 1 and no file. Without that program the file says that it was not run."""
_SUFFIXES = {".tex": "latex", ".py": "numpy", ".c": "c", ".f90": "fortran", ".m": "matlab", ".wl": "wolfram"}
_FORMATS = (*_SUFFIXES.values(), "jax")


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "export",
        help="a standalone, verified file: NumPy, JAX, C, Fortran, MATLAB, Wolfram or LaTeX",
        description="Write the steady state, an observable or the evolution as one standalone file.",
        epilog=_EPILOG,
    )
    add_model(parser, values="fix a parameter, or tie it to others")
    add = parser.add_argument
    add(
        "--to",
        type=str.lower,
        choices=_FORMATS,
        help="the format (default: from FILE's ending)",
    )
    add("-o", "--out", type=Path, metavar="FILE", help="the file to write (default: the screen)")
    add("--time", metavar="NAME", help="X, Y and delta after this time, or number of steps, in their place")
    add("--name", help="of the function (default: kernel; for MATLAB the name of FILE)")
    add("--rtol", type=float, default=1e-10, help="the tolerance behind the status (default 1e-10)")
    add("--extended", action="store_true", default=None, help="double-double arithmetic, as for a high Q")
    add("--width", default="article", help="of LaTeX: column, article (default), page, or as 8.6cm")
    add("--document", action="store_true", help="LaTeX for pdflatex, not for \\input")
    add("--number", metavar="LABEL", help="LaTeX with numbered equations, labelled as in eq:phonons")
    add(
        "--no-prose",
        dest="prose",
        action="store_false",
        help="LaTeX with displays only, and words in comments",
    )
    add("--bare", action="store_true", help="LaTeX for the right side of one observable alone")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from gaussym.cli.values import read

    to = args.to or (args.out and _SUFFIXES.get(args.out.suffix.lower()))
    if not to:
        raise InputError(f"choose a format with --to: {', '.join(_FORMATS)}")
    if args.observe and args.time:
        raise InputError("--observe is about the steady state, so it does not go with --time")
    if to != "latex" and (args.number or args.bare or not args.prose):
        raise InputError("--number, --no-prose and --bare are about LaTeX; add --to latex")
    request = read(args, formulas=True)
    if amplitudes := request.model.node.amplitudes:
        say(f"no branch is chosen: {', '.join(amplitudes)} must solve the mean-field equations")
    if args.out and args.out.exists() and args.out.samefile(args.model):
        raise InputError(f"{args.out} is the model file; choose another output")
    with progress("writing and verifying"):
        model, wanted = request.at(request.values(), in_names=to == "latex")
        if to == "latex":
            source, note = _latex(args, model, wanted), ""
        else:
            source, note = _code(args, model, wanted, to)
    if args.out:
        write_files({args.out: source})
        print(f"Wrote {args.out}", *filter(None, [note]), sep="\n")
    else:
        sys.stdout.write(source)
    return 0


def _evolved(model: Any, name: str) -> Any:
    import sympy as sp

    if not name.isidentifier() or name in model.parameters:
        raise InputError(f"--time takes a new name for the duration, such as t or tau, not {name!r}")
    if model.discrete:
        return model.power(sp.Symbol(name, integer=True, nonnegative=True))
    return model.channel(sp.Symbol(name, nonnegative=True))


def _latex(args: argparse.Namespace, model: Any, wanted: list[Any]) -> str:
    from gaussym.report.any_result import latex

    thing = wanted or (_evolved(model, args.time) if args.time else model)
    options = {name: getattr(args, name) for name in ("width", "document", "number", "prose", "bare")}
    return latex(thing, names=model.symbol_names, **options) + "\n" * args.bare


def _code(args: argparse.Namespace, model: Any, wanted: list[Any], to: str) -> tuple[str, str]:
    from gaussym.codegen.exports import export_problem
    from gaussym.gaussian.quantities.quantity import combine
    from gaussym.numeric.kernels.kernel import checked_tolerance
    from gaussym.numeric.problems.posing import problem_of

    name = args.name or "kernel"
    if to == "matlab" and args.out:
        name = args.name or args.out.stem
        if name != args.out.stem or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            raise InputError(
                f"MATLAB calls a function by the name of its file, and {args.out.name} will not do"
            )
    thing = _evolved(model, args.time) if args.time else model.state() if model.node.timing else model
    if wanted:
        thing = wanted[0] if len(wanted) == 1 else combine(lambda *entries: list(entries), *wanted)
        thing = thing.named(", ".join(one.label for one in wanted))
    dtype = complex if any(one.real is False for one in wanted) else None
    problem = problem_of(
        thing, thing.parameters if wanted else None, dtype, explicit=True, closed=to == "wolfram"
    )
    made = export_problem(problem, to, name, checked_tolerance(args.rtol), args.extended)
    if not made.verification.ran:
        say(f"warning: the file was not run, as {made.verification.runner} was not found")
    return made.source, str(made.verification)
