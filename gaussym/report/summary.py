"""A model's analysis as plain text for a terminal, in the notation of model files."""

import textwrap
from collections.abc import Iterator

import sympy as sp

from gaussym.algebra.shortening.labels import Heading, Notation
from gaussym.algebra.shortening.readable import quadratures
from gaussym.report.analysis import Analysis, Section
from gaussym.result import SCREENFUL, Formula, fitted
from gaussym.typesetting.layout import Item, chained, parts
from gaussym.typesetting.ordering import (
    is_diagonal,
)
from gaussym.typesetting.plain_text import plain

_COLUMNS, _LONGEST, _MOST_ROWS = 100, 190, 6
_OMITTED = "..."
# Sections are printed as they come, so some rows are kept for the later ones.
_RESERVED_ROWS, _FEWEST_ROWS = 15, 8
_SCOPES = {
    "steady_state": " (where the drift is stable)",
    "spectrum": " (where the drift is stable; multiplicities for generic values)",
}


def summary(analysis: Analysis, *, full: bool = False) -> str:
    """The results as text. Unless ``full``, long formulas and large matrices are left out."""
    screen = Screen(full=full)
    return "\n".join([*screen.news(analysis), *screen.closing(analysis)])


class Screen:
    """The lines of a `summary`, in portions as the analysis grows."""

    def __init__(self, *, full: bool = False) -> None:
        self._full, self._done, self._omits, self._rows = full, 0, False, 0
        self._defined: set[Formula] = set()

    def news(self, analysis: Analysis) -> list[str]:
        """The sections that were not given yet, the first after a title."""
        lines = [] if self._done else _title(analysis)
        for section in analysis.sections[self._done :]:
            if section.items and (self._full or not _is_nested(section)):
                more = self._lines(analysis, section)
                room = max(SCREENFUL - _RESERVED_ROWS - self._rows - len(lines), _FEWEST_ROWS)
                lines += more if self._full or section.key == "observables" else fitted(more, room)
        self._done, self._rows = len(analysis.sections), self._rows + len(lines)
        self._omits |= any(line.endswith(f" {_OMITTED}") for line in lines)
        return lines

    def closing(self, analysis: Analysis) -> list[str]:
        """What was too long, and how to get it."""
        hidden = [f"what is shown as {_OMITTED} here"] * self._omits
        hidden += ["the nested steady state"] * (not self._full and any(map(_is_nested, analysis.sections)))
        more = [f"--full prints, and --out typesets, {' and '.join(hidden)}."] * bool(hidden)
        text = " ".join([*analysis.left_out(), *more])
        return ["", *textwrap.wrap(text, _COLUMNS, break_on_hyphens=False)] if text else []

    def _lines(self, analysis: Analysis, section: Section) -> list[str]:
        shown = [
            item for item in section.items if isinstance(item, str) or self._full or _is_short(item, section)
        ]
        names = set().union(*(part.atoms(sp.Symbol) for part in parts(shown)))
        for name, value in reversed(section.definitions):
            names |= value.atoms(sp.Symbol) if name in names else set()
        definitions = [x for x in section.definitions if x.label in names and x not in self._defined]
        self._defined.update(definitions)
        return ["", section.title + _scope(analysis, section), *_section(section, definitions, self._full)]


def _is_nested(section: Section) -> bool:
    return section.outcome == "nested" and section.key == "steady_state"


def _scope(analysis: Analysis, section: Section) -> str:
    """Where the lines of a section hold."""
    if section.outcome == "none":
        return ""
    if section.key != "observables":
        return _SCOPES.get(section.key, "")
    if (timing := analysis.model.node.timing) and not all(section.stationary):
        return f" (at the time {plain(timing.now)})"
    limits = ["where the drift is stable"] * section.needs_state
    if "correlation" in section.observed:
        limits.append("for a delay that is not negative")
    return f" ({', and '.join(limits)})" if limits else ""


def _title(analysis: Analysis) -> list[str]:
    model = analysis.model
    kind = "channel" if model.discrete else "generator"
    title = "".join(char if char.isprintable() else " " for char in model.name)
    lines = [f"{title} ({kind})" if title else f"Gaussian {kind}"]
    lines += _wrapped(
        f"x = ({', '.join(quadratures(model))}) of {', '.join(model.modes)}; hbar = 1, vacuum I/2"
    )
    if analysis.fixed:
        lines += _wrapped(
            "fixed: " + ", ".join(f"{key} = {plain(value)}" for key, value in analysis.shown_fixed())
        )
    return lines


def _section(section: Section, definitions: list[Formula], full: bool) -> Iterator[str]:
    items: list[Item] = [*section.items, *definitions]
    if section.key == "steady_state" and not full:
        long = [x for x in section.items if not isinstance(x, str) and not _is_short(x, section)]
        items = [x for x in items if x not in long]
        if long:
            items.insert(0, Formula(", ".join(plain(x.label) for x in long), sp.Symbol(_OMITTED)))
    for equals, item in chained(items):
        if isinstance(item, str):
            yield from _wrapped(item)
            continue
        label, value = item
        if isinstance(label, str):
            left = f"{label} =" if isinstance(label, Notation) else f"{label}:"
        else:
            left = " = ".join(map(plain, [label, *equals])) + " ="
        if isinstance(label, Heading) and item is not items[0]:
            yield ""
        left = ("with " if item == definitions[0] else "and ") + left if item in definitions else left
        if value is sp.true or value is sp.false:
            yield from _wrapped(f"{str(label).removesuffix(' where')}: {'always' if value else 'never'}")
        elif isinstance(value, sp.MatrixBase):
            yield from _matrix(left, value, full)
        else:
            # The master equation is always shown, so that one sees how it was understood.
            shown = full or _is_short(item, section) or section.key == "model"
            yield from _wrapped(f"{left} {plain(value) if shown else _OMITTED}")


def _is_short(line: Formula, section: Section) -> bool:
    """An observable or a splitting was asked for by name, and so may be longer."""
    asked = section.key == "observables" or str(line.label).startswith("after a step")
    longest = _LONGEST * (5 if asked else 1)
    return isinstance(line.value, sp.MatrixBase) or len(plain(line.value)) <= longest


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(
        text,
        _COLUMNS,
        initial_indent="  ",
        subsequent_indent="      ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _matrix(left: str, matrix: sp.MatrixBase, full: bool) -> list[str]:
    cells = [[plain(entry) for entry in row] for row in matrix.tolist()]
    if matrix.cols == 1:
        return _wrapped(f"{left} ({', '.join(row[0] for row in cells)})")
    if is_diagonal(matrix):
        return _wrapped(f"{left} diag({', '.join(row[k] for k, row in enumerate(cells))})")
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    if not full and (matrix.rows > _MOST_ROWS or len(left) + sum(widths) + 2 * matrix.cols + 3 > _COLUMNS):
        return [f"  {left} {_OMITTED}"]
    rows = ("  ".join(cell.center(width) for cell, width in zip(row, widths, strict=True)) for row in cells)
    return [f"  {left if k == 0 else ' ' * len(left)} [{row}]" for k, row in enumerate(rows)]
