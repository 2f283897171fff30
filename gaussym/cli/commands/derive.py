"""``gaussym derive``: a model's exact results on the screen, and as a report with a kernel."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gaussym.cli.arguments import add_model
from gaussym.cli.console import progress, say
from gaussym.errors import GaussymError, InputError, VerificationError
from gaussym.files import write_files
from gaussym.result import cut

if TYPE_CHECKING:
    from gaussym.report.analysis import Analysis

_PARTS = (
    "frame",
    "stability",
    "steady_state",
    "basis",
    "state",
    "floquet",
    "averaged",
    "observables",
    "exceptional_points",
    "spectrum",
    "any_length",
)
_EPILOG = """\
examples:
  gaussym derive amplifier.toml
  gaussym derive amplifier.toml --out results --pdf --width column
  gaussym derive optomechanics.toml Delta=-omega_m --observe "occupation(b)"
  gaussym derive dimer.toml --only exceptional_points --split g --terms 3
  gaussym derive trimer.toml --only exceptional_points --order 3
  gaussym derive chain.toml --only any_length --steps
  gaussym derive amplifier.toml --steps --pdf --observe "occupation(a)"

DIR gets report.tex, a file to \\input for each section in fragments/, and kernel.py."""


def register(subparsers: Any) -> None:
    """Add the command to the parser."""
    parser = subparsers.add_parser(
        "derive",
        help="a model's exact results; with --out, a LaTeX report and a NumPy kernel",
        description="Derive a model's stability, steady state, exceptional points and low spectrum.",
        epilog=_EPILOG,
    )
    add_model(parser, values="fix a parameter, to a number or in terms of others")
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="write the report, its fragments and the kernel there")
    add("--pdf", action="store_true", help="also compile the PDF; needs pdflatex, and --out or --steps")
    add("--width", help="of the LaTeX: column (default with --steps), article, page (default), or as 8.6cm")
    add("--split", action="append", default=[], metavar="NAME",
        help="how the eigenvalue splits at each exceptional point when this parameter moves")  # fmt: skip
    add("--terms", type=int, metavar="N", help="with --split, this many terms of each branch (default 1)")
    add("--order", type=int, metavar="N", help="only the exceptional points of this order")
    add(
        "--degree",
        type=int,
        default=2,
        metavar="N",
        help="list Liouvillian levels to this degree (default 2)",
    )
    add("--only", action="append", default=[], choices=_PARTS, metavar="PART",
        help=f"derive just this, with higher limits: {', '.join(_PARTS)}; may be repeated")  # fmt: skip
    add("--basis", default="auto", choices=("auto", "quadratures", "ladder", "normal"),
        help="the operators of the equations; by default the model's symmetries decide")  # fmt: skip
    add("--full", action="store_true", help="print long formulas too, and past two screens")
    add("--steps", action="store_true",
        help="write a worked, checked appendix instead: derivation.tex, in DIR or here")  # fmt: skip
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Derive, print the summary, and write all files or none."""
    if args.width is None:
        args.width = "column" if args.steps else "page"
    _check_options(args)
    if args.steps:
        return _write_steps(args)
    analysis = _analysis(args)
    if args.out is not None:
        files = _files(analysis, args)
        write_files(files)
        names = [path.name for path in files if path.parent == args.out]
        print(f"\nWrote {', '.join(names)} and fragments/ in {args.out}")
        possible = [
            "kernel.py",
            "report.pdf",
            *(f"fragments/{part}.tex" for part in ("definitions", *_PARTS)),
        ]
        if stale := [
            name for name in possible if args.out / name not in files and (args.out / name).exists()
        ]:
            say(f"warning: left from an earlier run in {args.out}: {', '.join(stale)}")
    return 0


def _write_steps(args: argparse.Namespace) -> int:
    from gaussym.cli.values import read
    from gaussym.gaussian.chains.any_length import any_length
    from gaussym.report.any_result import latex
    from gaussym.report.worked.derivation import derivation
    from gaussym.typesetting.document import compile_pdf

    request, folder = read(args, formulas=True), args.out or Path()
    model, wanted = request.at(request.values(), in_names=True)
    with progress("deriving and checking the steps"):
        worked = derivation(any_length(model) if args.only else model, observe=wanted, basis=args.basis)
    with progress("typesetting"):
        source = latex(worked, width=args.width, document=True)
        files: dict[Path, str | bytes] = {folder / "derivation.tex": source}
        if args.pdf:
            files[folder / "derivation.pdf"] = compile_pdf(source, runs=2).pdf
    write_files(files)
    text = worked.full_text() if args.full else cut(worked.full_text(), "--full prints the whole")
    print(f"{text}\nWrote {' and '.join(map(str, files))}")
    if not args.pdf and (folder / "derivation.pdf").exists():
        say(f"warning: left from an earlier run: {folder / 'derivation.pdf'}")
    return 0


def _check_options(args: argparse.Namespace) -> None:
    from gaussym.typesetting.display import points
    from gaussym.typesetting.document import pdflatex

    points(args.width)
    if args.steps and (args.only not in ([], ["any_length"]) or args.split or args.order is not None):
        raise InputError("--steps writes the whole derivation; --only, --split and --order need the report")
    if args.order is not None and args.order < 2:
        raise InputError(f"an exceptional point has an --order of 2 or more, not {args.order}")
    if args.order and args.only and "exceptional_points" not in args.only:
        raise InputError("--order selects exceptional points; add --only exceptional_points")
    if args.terms is not None and args.terms < 1:
        raise InputError(f"--terms is 1 or more, not {args.terms}")
    if args.terms and not args.split:
        raise InputError("--terms counts the terms of a splitting; add --split NAME")
    if args.degree < 0:
        raise InputError(f"--degree cannot be negative, but it is {args.degree}")
    if "observables" in args.only and not args.observe:
        raise InputError("--only observables needs at least one --observe")
    if args.out is not None and args.out.exists() and not args.out.is_dir():
        raise InputError(f"--out needs a folder, but {args.out} is a file")
    if args.pdf:
        if args.out is None and not args.steps:
            raise InputError("--pdf needs --out DIR, the folder to write to")
        pdflatex()


def _analysis(args: argparse.Namespace) -> "Analysis":
    """Derive the sections, and print each as it becomes ready."""
    from gaussym.cli.values import assignments, read
    from gaussym.report.analysis import analyse
    from gaussym.report.summary import Screen

    request = read(args, formulas=True)
    fixed = request.values()
    model, wanted = request.at(fixed, in_names=True)
    moved = list(assignments([f"{name}=0" for name in args.split], model.parameters))
    if idle := [symbol for symbol in moved if not model.drift.has(symbol)]:
        raise InputError(f"--split {idle[0]}: the drift does not depend on it, so it moves no eigenvalue")
    screen = Screen(full=args.full)
    analysis = analyse(
        model,
        observables=wanted,
        degree=args.degree,
        moved=moved,
        terms=args.terms or 1,
        order=args.order,
        basis=args.basis,
        only=args.only,
        fixed=fixed,
        progress=progress,
        ready=lambda so_far: _print(screen.news(so_far)),
    )
    _print(screen.closing(analysis))
    return analysis


def _print(lines: list[str]) -> None:
    if lines:
        print("\n".join(lines), flush=True)


def _files(analysis: "Analysis", args: argparse.Namespace) -> dict[Path, str | bytes]:
    from gaussym.report.pages import Pages
    from gaussym.typesetting.document import compile_pdf

    with progress("typesetting"):
        pages = Pages(analysis, width=args.width)
        source = pages.document()
        files: dict[Path, str | bytes] = {args.out / "report.tex": source}
        files |= {args.out / "fragments" / f"{key}.tex": text for key, text in pages.fragments().items()}
        if args.pdf:
            files[args.out / "report.pdf"] = compile_pdf(source).pdf
    if kernel := _kernel(analysis):
        files[args.out / "kernel.py"] = kernel
    return files


def _kernel(analysis: "Analysis") -> str | None:
    """The verified source, or None if there is no steady state to compute."""
    from gaussym.codegen.exports import export

    model: Any = analysis.model
    key, thing = ("state", model.state()) if model.node.timing else ("steady_state", model)
    if any(section.key == key and section.outcome == "none" for section in analysis.sections):
        say(f"no kernel is written, as no {key.replace('_', ' ')} was derived")
        return None
    try:
        with progress("writing and verifying the kernel"):
            return export(thing, to="numpy").source
    except VerificationError:
        raise
    except GaussymError as problem:
        say(f"no kernel is written: {problem}")
        return None
