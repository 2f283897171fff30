"""Reads typeset mathematics back as a number, the way a person would. It shares no code with gaussym."""

import re

import mpmath as mp

_IGNORED = re.compile(
    r"\\(begin|end)\{align\*\}|\\(begingroup|endgroup|allowdisplaybreaks|displaystyle|q?quad)|\\mathopen\{\}"
    r"|\\(left|right)(?![a-z])|\\[Bb]igg?[lr]?(?![a-z])|\\\\|\\[,!]|&"
)
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_TOKEN = re.compile(
    rf"\\(?:mathrm|operatorname)\{{\w+\}}|\\bar\{{\w\}}|_{_GROUP}|\\[A-Za-z]+|\\[{{}}]|\d+(?:\.\d+)?|\S"
)
_CLOSERS = {"(": ")", "[": "]", r"\{": r"\}", "{": "}"}
_FUNCTIONS = {"\\" + name: getattr(mp, name) for name in ("sin", "cos", "sinh", "cosh", "tanh", "exp", "ln")}
_FUNCTIONS[r"\operatorname{sinhc}"] = lambda z: mp.sinh(z) / z
_SIGNS = ("+", "-", r"\pm", r"\mp")


def evaluate(latex, values, sign=1):
    """The value of one expression; ``values`` is keyed by each symbol's LaTeX, ``sign`` is that of ±."""
    text = re.sub(r"(?<=\d)\s*\\backslash\s*", "", _IGNORED.sub(" ", latex))
    reader = _Reader(_TOKEN.findall(text), values, sign)
    value = reader.sum()
    assert not reader.tokens, f"left over: {reader.tokens} in {latex}"
    return value


def equations(latex):
    """Each equation of the displays and of the inline definitions, as the list of its sides."""
    found = re.findall(r"\$\\displaystyle ([^$]*)\$", " ".join(re.findall(r"Here \$.*", latex)))
    for body in re.findall(r"\\begin\{align\*\}(.*?)\\end\{align\*\}", latex, re.DOTALL):
        for row in body.replace("\\\\\n&\\quad", " ").split("\\\\\n"):
            found += row.split(r", \qquad")
    return [[side.strip() for side in equation.replace("&", "").split("=")] for equation in found]


class _Reader:
    def __init__(self, tokens, values, sign):
        self.tokens, self.values, self.inside_bars = tokens, values, False
        self.signs = dict(zip(_SIGNS, (1, -1, sign, -sign), strict=True))

    def next_is(self, *tokens):
        return bool(self.tokens) and self.tokens[0] in tokens

    def sum(self):
        total = self.product() if not self.next_is(*_SIGNS) else 0
        while self.next_is(*_SIGNS):
            total += self.signs[self.tokens.pop(0)] * self.product()
        return total

    def product(self):
        """Juxtaposition binds tighter than a slash: a b / c d is (a b) / (c d)."""
        value = self.power()
        while self.tokens and not self.next_is(*_SIGNS, *_CLOSERS.values(), "|" * self.inside_bars):
            if self.next_is("/"):
                self.tokens.pop(0)
                return value / self.product()
            if self.next_is(r"\times", r"\cdot"):
                self.tokens.pop(0)
            else:
                assert not self.tokens[0][0].isdigit(), "a number follows a factor without a sign"
            value *= self.power()
        return value

    def power(self):
        token = self.tokens.pop(0)
        if token in _FUNCTIONS:
            exponent = self.exponent()
            assert self.next_is("(", "[", r"\{"), "a function without brackets"
            value = _FUNCTIONS[token](self.bracket(self.tokens.pop(0))) ** exponent
            assert not self.next_is("^"), "an ambiguous power of a function"
            return value
        return self.atom(token) ** self.exponent()

    def exponent(self):
        if not self.next_is("^"):
            return 1
        self.tokens.pop(0)
        return self.bracket(self.tokens.pop(0))

    def bracket(self, opener):
        outer, self.inside_bars = self.inside_bars, opener == "|"
        value = self.sum()
        assert self.tokens.pop(0) == _CLOSERS.get(opener, "|"), "brackets do not match"
        self.inside_bars = outer
        return value

    def atom(self, token):
        if token in _CLOSERS:
            return self.bracket(token)
        if token == "|":
            return abs(self.bracket(token))
        if token == r"\frac":
            return self.bracket(self.tokens.pop(0)) / self.bracket(self.tokens.pop(0))
        if token == r"\sqrt":
            return mp.sqrt(self.bracket(self.tokens.pop(0)))
        if token[0].isdigit():
            return mp.mpf(token)
        if self.tokens and self.tokens[0].startswith("_"):
            token += self.tokens.pop(0)
        constants = {r"\mathrm{i}": mp.j, r"\mathrm{e}": mp.e, r"\pi": mp.pi}
        return constants[token] if token in constants else self.values[token]
