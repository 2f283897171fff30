"""The companion document, the errata and the index, written from the records of the steps."""

import json
from collections import Counter
from functools import cache
from typing import Any

import jinja2

from gaussym.derivations.figures.panels import Panel
from gaussym.derivations.figures.paper_kernels import KERNELS
from gaussym.derivations.publishing.parts import PARTS, Part
from gaussym.proofs.step_text import NOTATION, cite, displayed, fragment, record
from gaussym.proofs.steps import STATUSES, Step
from gaussym.typesetting.display import equations
from gaussym.typesetting.document import environment
from gaussym.typesetting.latex_printer import Printer

Record = dict[str, Any]

#: For each rank of a finding, the heading and the opening sentence of its part of the errata.
_HEADINGS = {
    "result": ("Corrections that change a result", "Here we arrive at a different formula or conclusion."),
    "convention": ("Signs and conventions", "The argument stands once a sign or a convention is adjusted."),
    "hypothesis": ("Hypotheses worth stating", "These statements hold under one more condition."),
    "remark": ("Remarks", "These change nothing in the argument; we offer them in case they help a reader."),
}
_USUAL_RANK = {"differs": "result", "conditional": "hypothesis"}
_PAGES = ("companion.tex", "companion-revtex.tex", "errata.tex", "errata.md", "README.md")


def of_part(part: Part, steps: list[Step], panels: list[Panel]) -> dict[str, str]:
    """One part's pages and its fragments, by path."""
    fragments = {f"formulas/{step.id}.tex": text for step in steps if (text := fragment(step))}
    entries = [(step, record(step, part.name)) for step in steps]
    pages = {
        f"parts/{part.name}.{kind}": _render(f"part.{kind}", part=part, entries=entries, panels=panels)
        for kind in ("tex", "md")
    }
    return fragments | pages


def of_paper(records: list[Record], paths: list[str]) -> dict[str, str]:
    """The files that gather all parts, given their records and the paths of their files."""
    parts = [part for part in PARTS if any(entry["part"] == part.name for entry in records)]
    records = [entry for part in parts for entry in records if entry["part"] == part.name]
    context = {
        "parts": parts,
        "partial": len(parts) < len(PARTS),
        "errata": {rank: _errata(records, rank) for rank in _HEADINGS},
        "headings": _HEADINGS,
        "statuses": STATUSES,
        "totals": Counter(entry["status"] for entry in records),
        "counts": Counter((entry["part"], entry["status"]) for entry in records),
        "figures": sorted(path for path in paths if path.endswith(".png")),
        "kernels": [kernel for kernel in KERNELS if kernel.path in paths],
    }
    pages = {name: _render(name, **context) for name in _PAGES}
    return pages | {"claims.json": json.dumps(records, indent=1) + "\n"}


def _errata(records: list[Record], rank: str) -> list[Record]:
    """The findings of this rank. A statement that the paper repeats is listed once, with all numbers."""
    merged: dict[str, Record] = {}
    for entry in records:
        if "finding" in entry and (entry.get("rank") or _USUAL_RANK.get(entry["status"], "remark")) == rank:
            first = merged.setdefault(entry["statement"], entry | {"refs": []})
            first["refs"] += entry["refs"]
    return list(merged.values())


def _marked(entry: Record) -> list[str]:
    return [formula + NOTATION * (formula in entry.get("notation", ())) for formula in entry["formulas"]]


def _fitted(thing: Step | list[str]) -> str:
    """A display for a page and, where that differs, one for a column; the document takes what fits."""
    wide, narrow = (
        displayed(thing, width)
        if isinstance(thing, Step)
        else equations([(None, x) for x in thing], Printer([]), width=width)
        for width in ("page", "column")
    )
    return wide.strip() if wide == narrow else f"\\ifdim\\linewidth>400pt\n{wide}\\else\n{narrow}\\fi"


@cache
def _environment() -> jinja2.Environment:
    found = environment("gaussym.derivations.publishing")
    found.filters.update(cite=cite, marked=_marked, fitted=_fitted)
    # This spelling keeps Markdown from reading underscores and backslashes inside mathematics.
    found.filters["markdown"] = lambda text: "".join(
        f"$`{piece}`$" if index % 2 else piece for index, piece in enumerate(text.split("$"))
    )
    return found


def _render(template: str, **context: Any) -> str:
    return _environment().get_template(f"{template}.jinja").render(width=470, **context)
