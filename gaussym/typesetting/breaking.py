"""Breaking a formula into lines: between terms if possible, and as far outside of brackets as possible.

A fraction, root or matrix that is wider than a line is first respelled in a form that can break.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from gaussym.typesetting import metrics
from gaussym.typesetting.boxes import Box, height, parse, width

_TIMES = 13.0
_BETWEEN_TERMS = ("binary", "relation", "comma")
_DERIVATIVE = re.compile(r"\\frac\{(\\partial|d[}^])|\\(partial|nabla)")
_SIZES = (("big", 5.9), ("Big", 6.7), ("bigg", 7.5), ("bigg", 7.5))
_LINE, _DEEPER, _IN_PRODUCT, _OVERFULL = 1.0, 0.35, 0.6, 1000.0


@dataclass(frozen=True)
class _Piece:
    """What stays on one line. ``penalty`` is the cost of a break before it, None if there is none."""

    text: str
    width: float
    penalty: float | None = None
    prefix: str = ""


def break_lines(latex: str, room: float, *, first: float | None = None) -> list[str]:
    """Lines of at most ``room`` points (``first`` for the first) that read as the given formula."""
    boxes, first = parse(latex), room if first is None else first
    if width(boxes) <= first:
        return [latex]
    pieces = _merged(_pieces(boxes, min(room, first), 0))
    # best[k]: the least cost of setting the first k pieces, and where its last line starts
    best = [(0.0, 0)]
    for end in range(1, len(pieces) + 1):
        options, size = list[tuple[float, int]](), 0.0
        for start in range(end - 1, -1, -1):
            size += pieces[start].width
            slack = 1 - (size + _TIMES * bool(start and pieces[start].prefix)) / (room if start else first)
            if slack < 0 and options:
                break
            looseness = -_OVERFULL * slack if slack < 0 else slack**2 * (0.3 if end == len(pieces) else 1)
            options.append((best[start][0] + _LINE + looseness + (pieces[start].penalty or 0), start))
        best.append(min(options))
    lines, end = list[str](), len(pieces)
    while end:
        start = best[end][1]
        text = _joined([piece.text for piece in pieces[start:end]])
        lines.insert(
            0, pieces[start].prefix * bool(start) + text.removeprefix(r"\quad" * bool(start)).lstrip()
        )
        end = start
    return lines


def _joined(texts: list[str]) -> str:
    return " ".join(text for text in texts if text)


def _merged(pieces: Iterator[_Piece]) -> list[_Piece]:
    merged: list[_Piece] = []
    for piece in pieces:
        if merged and piece.penalty is None:
            last = merged.pop()
            piece = replace(last, text=_joined([last.text, piece.text]), width=last.width + piece.width)
        merged.append(piece)
    return merged


def _pieces(boxes: list[Box], room: float, depth: int) -> Iterator[_Piece]:
    limit = max(room - _TIMES - 8.0 * (depth + 1), room / 2)
    before, in_short_term = None, _in_short_terms(boxes, room)
    for k, box in enumerate(boxes):
        alone = _stands_alone(boxes, k)
        first, *others = _opened(box, room, limit, depth, alone)
        penalty, prefix = _break_between(before, box)
        space = metrics.glue(before.kind, box.kind, 0) if before else 0.0
        if before and before.text == r"\quad" and k > 1 and boxes[k - 2].text.startswith(r"\text"):
            penalty = None
        penalty = None if penalty is None else penalty + _DEEPER * depth + 2 * _LINE * in_short_term[k]
        yield _Piece(first.text, first.width + space, penalty, prefix)
        yield from others
        before = box


def _in_short_terms(boxes: list[Box], room: float) -> list[bool]:
    """For each box, whether it is a factor of a term that is better moved whole to the next line."""
    flags = []
    for between, run in groupby(boxes, key=lambda box: box.kind in _BETWEEN_TERMS or "quad" in box.text[:6]):
        term = list(run)
        flags += [False] + [not between and width(term) < 0.6 * room] * (len(term) - 1)
    return flags


def _stands_alone(boxes: list[Box], k: int) -> bool:
    """Whether a box is a whole term, and not one factor among others."""
    sides = boxes[max(k - 1, 0) : k] + boxes[k + 1 : k + 2]
    return all(
        b.kind in ("relation", "comma", "space") or b.text in ("+", "-", r"\pm", r"\mp") for b in sides
    )


def _break_between(before: Box | None, box: Box) -> tuple[float | None, str]:
    """The penalty for a break here, and what then starts the next line."""
    if before is None or before.kind in ("binary", "relation", "sign", "open", "operator"):
        return None, ""
    if box.kind in ("close", "comma") or before.text == "/" or before.text.endswith("big/"):
        return None, ""
    if box.text in (r"\quad", r"\qquad") or before.kind == "comma":
        return -0.6, ""
    if box.kind == "space" or before.text in (r"\quad", r"\qquad", r"\!"):
        return None, ""
    if box.text in ("=", r"\iff"):
        return -0.3, ""
    if box.kind in ("binary", "relation"):
        return (0.0 if box.kind == "binary" else 0.3), ""
    if box.text in ("/", r"\big/"):
        return 0.1, ""
    # A bracket after a short atom may hold its arguments, as in k(t), so that break gets no times sign.
    applied = before.form not in ("fence", "fraction", "root") and before.text != r"\,"
    if (box.form in ("fence", "group", "matrix") and applied) or _DERIVATIVE.match(before.text):
        return 6 * _IN_PRODUCT, ""
    return _IN_PRODUCT * (1 if box.form else 4), r"\times "


def _opened(box: Box, room: float, limit: float, depth: int, alone: bool) -> list[_Piece]:
    """A box as one piece, or as several if it is long."""
    if box.form == "fence" and box.width > room / 2 and r"\middle" not in box.text:
        only = box.parts[0][0] if len(box.parts[0]) == 1 else None
        if box.width > limit or box.height < 3:
            if only and only.form == "matrix" and box.delimiters[0] in "([":
                return _opened(replace(only, scripts=box.scripts, width=box.width), room, limit, depth, alone)
            return _fenced(box, room, depth)
    respelled = _respelled(box, limit, alone) if box.width > limit else None
    if box.form == "group" and box.width > room / 2 and not box.scripts and box.parts[0]:
        return list(_pieces(box.parts[0], room, depth))
    if box.width > limit and box.text.isdigit():
        step = max(int(limit / 5) - 2, 1)
        chunks = [box.text[k : k + step] for k in range(0, len(box.text), step)]
        return [_Piece(c + r"\backslash" * (k + 1 < len(chunks)), limit, 0.0) for k, c in enumerate(chunks)]
    return (
        [_Piece(box.text, box.width)] if respelled is None else list(_pieces(parse(respelled), room, depth))
    )


def _fenced(box: Box, room: float, depth: int) -> list[_Piece]:
    inner = box.parts[0]
    size, each = _SIZES[height(inner)]
    left, right = box.delimiters
    if (left, right) == ("(", ")"):
        left, right = metrics.SHAPES[_nesting(inner) % len(metrics.SHAPES)]
    return [
        _Piece(rf"\{size}l{left}", each),
        *_pieces(inner, room, depth + 1),
        _Piece(rf"\{size}r{right}{box.scripts}", each + box.scripts_width),
    ]


def _nesting(boxes: list[Box]) -> int:
    return max((1 + _nesting(box.parts[0]) for box in boxes if box.form == "fence"), default=0)


def _respelled(box: Box, limit: float, alone: bool) -> str | None:
    """The same quantity, written with brackets that can be broken."""
    texts = [_joined([atom.text for atom in part]) for part in box.parts]
    if box.form == "fraction":
        above, below = box.parts
        top = texts[0] if _is_product(above) else f"({texts[0]})"
        if width(below) + 3 <= limit:
            text = rf"\frac{{1}}{{{texts[1]}}} {top}"
            lead = _short_lead(above, limit)
            if lead:
                rest = _joined([atom.text for atom in above[lead:]])
                text = rf"\frac{{{_joined([atom.text for atom in above[:lead]])}}}{{{texts[1]}}} {rest}"
            elif top[0].isdigit():
                text = rf"\frac{{1}}{{{texts[1]}}} \cdot {top}"
            return f"({text}){box.scripts}" if box.scripts else text
        text = rf"{top} \big/ ({texts[1]})"
        return text if alone and not box.scripts else f"({text}){box.scripts}"
    if box.form == "root":
        return f"(({texts[0]})^{{1/2}}){box.scripts}" if box.scripts else f"({texts[0]})^{{1/2}}"
    if box.form == "group":
        return f"({texts[0]}){box.scripts}"
    if box.form in ("matrix", "cases"):
        rows = [texts[k : k + box.columns] for k in range(0, len(texts), box.columns)]
        if box.form == "cases":
            return r"\{" + "; ".join(r" \quad ".join(row) for row in rows) + r"\}" + box.scripts
        return "[" + ", ".join(f"[{', '.join(row)}]" for row in rows) + "]" + box.scripts
    if box.exponent and box.text.startswith((r"\mathrm{e}^", "e^")):
        return rf"\exp({_joined([atom.text for atom in box.exponent])})"
    return None


def _is_product(boxes: list[Box]) -> bool:
    return all(box.kind not in ("binary", "sign", "relation") and box.text != "/" for box in boxes)


def _short_lead(factors: list[Box], limit: float) -> int:
    """How many leading factors of a numerator can stay above the line: those before its last bracket."""
    if not _is_product(factors) or len(factors) < 2 or factors[-1].form != "fence":
        return 0
    argument = factors[-2].kind == "operator" or not any(b.kind == "binary" for b in factors[-1].parts[0])
    return 0 if argument or width(factors[:-1]) > limit / 2 else len(factors) - 1
