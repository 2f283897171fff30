"""``gaussym check``: a verdict on each claim of a model file."""

import argparse
from pathlib import Path
from typing import Any

from gaussym.cli.console import progress, say
from gaussym.errors import InputError
from gaussym.files import write_files

_EPILOG = """\
examples:
  gaussym check amplifier.toml
  gaussym check draft.toml --json
  gaussym check draft.toml --out results --pdf

A claim is a line of [claims], such as "Eq. 3" = "occupation(a) = 4 F^2/kappa^2".
The exit status is 1 if a claim is refuted."""


def register(subparsers: Any) -> None:
    """Add the command to the parser."""
    parser = subparsers.add_parser(
        "check",
        help="prove or refute what a manuscript says of the model",
        description="Prove or refute each claim of a model file, and name the slip in a false one.",
        epilog=_EPILOG,
    )
    add = parser.add_argument
    add("model", metavar="MODEL", help="a model file with [claims]")
    add("values", nargs="*", metavar="N=VALUE", help="the size of a lattice, for claims that do not fix it")
    add("--json", action="store_true", help="print the verdicts as JSON")
    add("--out", type=Path, metavar="DIR", help="write claims.tex there, a page of errata")
    add("--pdf", action="store_true", help="also compile claims.pdf, in DIR or here; needs pdflatex")
    add("--width", default="page", help="of the LaTeX: column, article, page (default), or as 8.6cm")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Judge the claims, print the verdicts, and write all files or none."""
    from gaussym.cli.values import at_sizes
    from gaussym.modelfile.loading import load
    from gaussym.report.any_result import latex
    from gaussym.report.findings import check
    from gaussym.typesetting.display import points
    from gaussym.typesetting.document import compile_pdf, pdflatex

    points(args.width)  # refuses a bad width before the work starts
    folder = args.out or Path()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out needs a folder, but {folder} is a file")
    if args.pdf:
        pdflatex()
    model, others = at_sizes(load(args.model), args.values)
    if others:
        raise InputError(f"check takes one value for a size of a lattice; put {others[0]} in a claim's where")
    claims = {label: _with_conditions(x, args.values) for label, x in model.node.names.claims.items()}
    found = check(model, claims, progress=progress)
    print(found.to_json() if args.json else found.full_text(), flush=True)
    if args.out or args.pdf:
        source = latex(found, width=args.width, document=True)
        files: dict[Path, str | bytes] = {folder / "claims.tex": source}
        files |= {folder / "claims.pdf": compile_pdf(source).pdf} if args.pdf else {}
        write_files(files)
        say(f"wrote {' and '.join(map(str, files))}")
    return int(bool(found.refuted))


def _with_conditions(claim: Any, conditions: list[str]) -> Any:
    """The entry of a claim with further conditions."""
    if not conditions:
        return claim
    table = claim if isinstance(claim, dict) else {"claim": claim}
    own = table.get("where", [])
    return table | {"where": [*(own if isinstance(own, list) else [own]), *conditions]}
