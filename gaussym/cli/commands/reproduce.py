"""``gaussym reproduce``: derive and check the paper, and write the companion folder."""

import argparse
import shutil
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from gaussym.cli.console import progress
from gaussym.errors import InputError, VerificationError

_EPILOG = """examples:
  gaussym reproduce                     the whole paper, into generated/
  gaussym reproduce G --out out --pdf   one appendix, compiled
  gaussym reproduce III --out out --set 2.r=0.8 --set 3.lambda=-3:3
"""
_MOST_LINES = 20


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "reproduce",
        help="derive and check the paper; write its companion, errata and figures",
        description="Derive the paper's equations and compare them with the printed ones.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="PART", help="a section or an appendix (default: all)")
    parser.add_argument(
        "--out", type=Path, default=Path("generated"), metavar="DIR", help="default: generated"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="[PANEL.]NAME=VALUE",
        help="change a figure's parameter, or the range of its axis with LOW:HIGH; may be repeated",
    )
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--pdf", action="store_true", help="compile the companion too (needs pdflatex)")
    action.add_argument(
        "--check", action="store_true", help="write nothing; fail if DIR is stale or has orphans"
    )
    action.add_argument("--list", action="store_true", help="list the parts and the figures' settings")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from gaussym.derivations.figures.panels import PANELS, configure
    from gaussym.derivations.publishing.parts import select

    parts = select(args.names)
    names = [part.name for part in parts]
    panels = configure([panel for panel in PANELS if panel.part in names], dict(map(_setting, args.set)))
    if args.list:
        _list(parts, panels)
        return 0
    if args.pdf and shutil.which("pdflatex") is None:
        raise InputError("--pdf needs pdflatex; install TeX Live or MiKTeX, or leave the option out")
    result = _derive(args.out, parts, panels)
    if args.check:
        _check(result, args.out)
    else:
        _write(result, args.out, pdf=args.pdf)
    return 0


def _setting(text: str) -> tuple[str, Any]:
    from gaussym.cli.values import parse_ends

    key, equals, value = text.partition("=")
    if not equals or value.count(":") > 1:
        raise InputError(f"--set takes NAME=VALUE or NAME=LOW:HIGH, not {text!r}")
    ends = [end for end in parse_ends(value, f"--set {key}") if end is not None]
    if len(ends) <= value.count(":") or not all(end.is_real for end in ends):
        raise InputError(f"--set {key} needs a real number, not {value!r}")
    return key.strip(), tuple(map(float, ends)) if len(ends) == 2 else float(ends[0])


def _list(parts: list[Any], panels: list[Any]) -> None:
    for part in parts:
        print(f"{part.name:6}{'Eqs. ' + part.equations:13}{part.heading}. {part.title}")
    for panel in panels:
        axes = [f"{name}={low:g}:{high:g}" for name, (low, high) in panel.axes.items()]
        fixed = [f"{name}={value:g}" for name, value in panel.fixed.items()]
        print(f"Fig. {panel.name:3}(part {panel.part})  {' '.join(axes + fixed)}")


def _derive(out: Path, parts: list[Any], panels: list[Any]) -> Any:
    from gaussym.derivations.publishing.whole_run import Run, derive
    from gaussym.proofs.steps import STATUSES

    result, unexpected = Run(out, parts), []
    for part in parts:
        with progress(f"deriving {part.heading}"):
            steps, failures = derive(part)
            if not failures:
                result.add(part, steps, [panel for panel in panels if panel.part == part.name])
        counts = Counter(step.status for step in steps)
        verdicts = ", ".join(
            f"{counts[status]} {status}" for status in (*STATUSES, "failed") if counts[status]
        )
        print(f"{part.name:6}{part.title:33}{verdicts or 'failed'}", flush=True)
        unexpected += failures
    _fail_on(unexpected, "the derivation did not reach every expected verdict; nothing was written")
    return result


def _check(result: Any, out: Path) -> None:
    _fail_on(
        list(result.folder.problems(result.outputs())),
        f"{out} is not up to date; run reproduce without --check, and remove files that it did not write",
    )
    print(f"{out} is up to date")


def _write(result: Any, out: Path, *, pdf: bool) -> None:
    outputs, compiled = result.outputs(), None
    if pdf:
        with progress("compiling"):
            compiled = result.compile()
    for path in result.folder.write(outputs, compiled and compiled.pdf):
        print(f"kept {out / path}: it is no longer made, but it was edited", file=sys.stderr)
    print(f"wrote {len(outputs)} files; start at {out / 'README.md'} or {out / 'errata.md'}")
    if compiled:
        print(
            f"wrote {out / 'companion.pdf'}: {compiled.pages} pages, {len(compiled.overfull)} overfull lines"
        )


def _fail_on(problems: list[str], message: str) -> None:
    for line in problems[:_MOST_LINES]:
        print(line, file=sys.stderr)
    if len(problems) > _MOST_LINES:
        print(f"and {len(problems) - _MOST_LINES} more", file=sys.stderr)
    if problems:
        raise VerificationError(message)
