"""LaTeX mathematics read into boxes whose widths are known without running TeX."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from gaussym.typesetting import metrics

_TOKEN = re.compile(
    r"\\(?:begin|end)\{\w+\*?\}|\\\\(?:\[\d+pt\])?|\\[A-Za-z]+|\\.|\d+(?:\.\d+)?|\S", re.DOTALL
)
_UPRIGHT = (r"\mathrm", r"\operatorname", r"\mathsf")
_TEXT = (r"\text", r"\textrm", r"\texttt", r"\textit", r"\mbox")
_BOLD = (r"\mathbf", r"\boldsymbol", r"\mathcal", r"\mathbb", r"\mathtt", r"\mathfrak")
_ACCENT = re.compile(r"\\(bar|tilde|hat|d?dot|check|breve|vec|overline|widetilde|widehat|mathit)")
_SIZED = re.compile(r"\\[Bb]igg?([lrm]?)")
_INVISIBLE = (r"\limits", r"\nolimits", r"\displaystyle", r"\textstyle", r"\rm", r"\allowbreak")
_CLOSERS = {"(": ")", "[": "]", r"\{": r"\}"}


@dataclass(frozen=True)
class Box:
    """One atom of a formula, with its scripts.

    ``form`` says how it can be taken apart: a "fence" has one part, between ``delimiters``; so have
    a "group" and a "root"; a "fraction" has two; a "matrix" has its entries, ``columns`` to a row.
    ``height`` is 0 for ordinary text, 1 with a small fraction, and 2 with a displayed one.
    """

    text: str
    width: float
    kind: str = "ordinary"
    form: str = ""
    parts: list[list["Box"]] = field(default_factory=list)
    delimiters: tuple[str, str] = ("(", ")")
    columns: int = 0
    height: int = 0
    scripts: str = ""
    scripts_width: float = 0.0
    exponent: list["Box"] = field(default_factory=list)


def parse(latex: str) -> list[Box]:
    """The atoms of a displayed formula."""
    reader, boxes = _Reader(latex), list[Box]()
    while reader.peek():
        boxes += reader.sequence(0, True)
        if reader.peek():  # an alignment mark or a line break of the caller's
            boxes.append(Box(reader.take(), 0.0))
    return boxes


def width(boxes: list[Box], style: int = 0) -> float:
    """The natural width of a row of atoms, in points."""
    spaces = (metrics.glue(a.kind, b.kind, style) for a, b in pairwise(boxes))
    return sum(box.width for box in boxes) + sum(spaces)


def height(boxes: list[Box]) -> int:
    """The height class of the tallest atom."""
    return max((box.height for box in boxes), default=0)


class _Reader:
    def __init__(self, latex: str) -> None:
        self._latex, self._tokens, self._place = latex, list(_TOKEN.finditer(latex)), 0

    def peek(self) -> str:
        return self._tokens[self._place][0] if self._place < len(self._tokens) else ""

    def take(self) -> str:
        token = self.peek()
        self._place += bool(token)
        return token

    def _since(self, start: int) -> str:
        if start >= self._place:
            return ""
        return self._latex[self._tokens[start].start() : self._tokens[self._place - 1].end()]

    def sequence(self, style: int, display: bool, closer: str = "") -> list[Box]:
        boxes: list[Box] = []
        while (token := self.peek()) not in ("", "}", "&", r"\right", closer):
            if token.startswith(("\\\\", r"\end{")):
                break
            box = self._scripted(style, display)
            before = next((b.kind for b in reversed(boxes) if b.kind != "space"), "open")
            if box.kind == "binary" and before in ("binary", "relation", "open", "comma", "operator"):
                box = replace(box, kind="sign")
            boxes.append(box)
        return boxes

    def _scripted(self, style: int, display: bool) -> Box:
        start = self._place
        box = Box("", 0.0) if self.peek() in ("^", "_") else self._nucleus(style, display)
        middle, widths, exponent = self._place, {"^": 0.0, "_": 0.0}, list[Box]()
        while self.peek() in ("^", "_", "'", r"\limits"):
            mark = self.take()
            if mark == "'":
                widths["^"] += 2.8
            elif mark != r"\limits":
                script = self._argument(min(style + 1, 2), False)
                widths[mark] += width(script, 1) + 0.5
                exponent = script if mark == "^" else exponent
        extra = max(widths.values())
        return replace(
            box, text=self._since(start), width=box.width + extra, scripts=self._since(middle),
            scripts_width=extra, exponent=exponent,
        )  # fmt: skip

    def _argument(self, style: int, display: bool) -> list[Box]:
        if self.peek() != "{":
            start = self._place
            return [replace(self._nucleus(style, display), text=self._since(start))]
        self.take()
        boxes = self.sequence(style, display)
        while self.take() not in ("}", ""):
            boxes += self.sequence(style, display)
        return boxes

    def _nucleus(self, style: int, display: bool) -> Box:
        scale = metrics.SCALES[style]
        if self.peek() == "{":
            inner = self._argument(style, display)
            return Box("", width(inner, style), form="group", parts=[inner], height=height(inner))
        token = self.take()
        if token in (r"\frac", r"\dfrac", r"\tfrac", r"\binom"):
            return self._fraction(token, style, (display or token == r"\dfrac") and token != r"\tfrac")
        if token == r"\left" or token in _CLOSERS:
            return self._fence(token, style, display)
        if token == r"\sqrt":
            index = self._nucleus(2, False).width if self.peek() == "[" else 0.0
            inner = self._argument(style, display)
            size = width(inner, style) + 10.0 + index
            return Box("", size, form="" if index else "root", parts=[inner], height=height(inner))
        if token.startswith(r"\begin"):
            return self._matrix(token, style)
        if token in (*_UPRIGHT, *_TEXT, *_BOLD) or _ACCENT.fullmatch(token):
            return self._styled(token, style)
        if sized := _SIZED.fullmatch(token):
            self.take()
            return Box(
                "", 7.4 if "gg" in token else 6.0, {"l": "open", "r": "close"}.get(sized[1], "ordinary")
            )
        if token in metrics.SPACES or token in _INVISIBLE:
            return Box("", metrics.SPACES.get(token, 0.0), "space")
        if token in metrics.FUNCTIONS:
            return Box("", scale * _upright(token[1:]), "operator")
        size = 5.0 * len(token) if token[:1].isdigit() else metrics.GLYPHS.get(token, metrics.UNKNOWN_GLYPH)
        kind = metrics.KINDS.get(token, "ordinary")
        return Box("", scale * size, kind, height=2 * (kind == "operator" and display))

    def _fraction(self, token: str, style: int, display: bool) -> Box:
        inner = style if display else min(style + 1, 2)
        parts = [self._argument(inner, False), self._argument(inner, False)]
        size = max(width(part, inner) for part in parts) + (15.0 if token == r"\binom" else 2.4)
        return Box("", size, form="" if token == r"\binom" else "fraction", parts=parts, height=1 + display)

    def _fence(self, token: str, style: int, display: bool) -> Box:
        stretchy, start = token == r"\left", self._place
        opener = self.take() if stretchy else token
        inner = self.sequence(style, display, "" if stretchy else _CLOSERS[token])
        if stretchy:
            self.take()
        elif self.peek() != _CLOSERS[token]:  # a half-open interval
            self._place = start
            return Box("", metrics.GLYPHS[token], "open")
        tall = height(inner)
        each = (4.6, 7.0, 7.4, 8.8)[tall] if stretchy else metrics.GLYPHS[token] * metrics.SCALES[style]
        return Box(
            "", width(inner, style) + 2 * each, "inner" if stretchy else "ordinary", "fence", [inner],
            (opener, self.take()), height=tall,
        )  # fmt: skip

    def _styled(self, token: str, style: int) -> Box:
        start = self._place
        inner = self._argument(style, False)
        size, letters = width(inner, style), self._since(start).strip("{}")
        if token in _TEXT or (token in _UPRIGHT and letters.isalnum()):
            letters = re.sub(r"\\(allowbreak|texttt|ensuremath)|[{}]", "", letters)
            letters = re.sub(r"\\[A-Za-z]+", "M", letters)
            size = metrics.SCALES[style] * max(
                _upright(letters), 5.3 * len(letters) * ("tt" in self._since(start))
            )
        return Box(
            "", size * (1.2 if token in _BOLD else 1), "operator" if "operator" in token else "ordinary"
        )

    def _matrix(self, token: str, style: int) -> Box:
        if "array" in token:
            self._argument(0, False)
        small = "small" in token
        style = max(style, small)
        rows: list[list[list[Box]]] = [[]]
        while True:
            rows[-1].append(self.sequence(style, False))
            mark = self.take()
            if not mark or mark.startswith(r"\end"):
                break
            if mark != "&":
                rows.append([])
        columns = max(map(len, rows))
        sizes = [max(width(row[j], style) for row in rows if j < len(row)) for j in range(columns)]
        fences = 0.0 if small or token in (r"\begin{matrix}", r"\begin{array}") else 20.0
        entries = [entry for row in rows for entry in row + [[]] * (columns - len(row))]
        size = sum(sizes) + 10.0 * (columns - 1) + fences
        return Box(
            "", size, "inner", "cases" if "cases" in token else "matrix", entries, columns=columns, height=3
        )


def _upright(text: str) -> float:
    return sum(
        metrics.UPRIGHT.get(char, 3.4 if char == " " else 5.0 if char.isdigit() else 7.8) for char in text
    )
