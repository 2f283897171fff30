"""Widths of glyphs and spaces in TeX's standard mathematics fonts, in points at a size of 10 pt."""

import string

_ITALIC = (
    "53 43 44 52 47 60 52 58 35 47 56 32 88 60 49 51 49 48 47 37 58 53 75 58 53 51 "
    "75 81 79 86 80 79 79 92 52 66 93 69 108 92 80 79 80 77 68 73 80 81 109 91 81 76"
)
_UPRIGHT = (
    "52 56 45 56 45 39 52 57 28 31 54 29 85 57 50 56 56 40 40 39 57 54 74 55 54 45 "
    "75 71 73 77 69 66 79 75 37 52 78 63 92 75 78 69 78 76 56 73 75 76 104 76 77 62"
)
_COMMANDS = (
    "alpha 65 beta 62 gamma 58 delta 49 epsilon 41 varepsilon 47 zeta 52 eta 54 theta 50 vartheta 60 "
    "iota 36 kappa 58 varkappa 71 lambda 59 mu 61 nu 56 xi 49 pi 61 varpi 86 rho 52 varrho 52 sigma 61 "
    "varsigma 45 tau 55 upsilon 58 phi 60 varphi 66 chi 63 psi 69 omega 66 Gamma 63 Delta 84 Theta 78 "
    "Lambda 70 Xi 67 Pi 75 Sigma 73 Upsilon 78 Phi 73 Psi 78 Omega 73 hbar 54 ell 42 partial 59 nabla 84 "
    "dagger 45 prime 28 top 78 langle 39 rangle 39 { 50 } 50 | 50 cdot 28 circ 50 times 78 pm 78 mp 78 "
    "neq 78 leq 78 geq 78 otimes 78 wedge 67 vee 67 sum 145 prod 128 int 100 iint 156 iiint 212 dots 134 "
    "ldots 134 cdots 134 Rightarrow 100 Longrightarrow 162 iff 242 implies 218 longrightarrow 162 "
    "Longleftrightarrow 186 longmapsto 162"
)


def _table(names: object, widths: list[str]) -> dict[str, float]:
    return {name: int(width) / 10 for name, width in zip(names, widths, strict=True)}  # type: ignore[call-overload]


UPRIGHT = _table(string.ascii_letters, _UPRIGHT.split())
GLYPHS = (
    _table(string.ascii_letters, _ITALIC.split())
    | {"\\" + name: width for name, width in _table(_COMMANDS.split()[::2], _COMMANDS.split()[1::2]).items()}
    | dict.fromkeys("0123456789/*", 5.0)
    | dict.fromkeys("+-=<>", 7.8)
    | dict.fromkeys("()", 3.9)
    | dict.fromkeys("[]|,.;:!'", 2.8)
)
SHAPES = (("(", ")"), ("[", "]"), (r"\{", r"\}"))
"""Brackets from the inside out."""
UNKNOWN_GLYPH = 10.0
SPACES = {
    r"\,": 1.7,
    r"\:": 2.3,
    r"\;": 2.8,
    r"\!": -1.6,
    "\\ ": 3.4,
    "~": 3.4,
    r"\quad": 10.0,
    r"\qquad": 20.0,
}
SCALES = (1.0, 0.82, 0.72)
"""Widths in text, script and second-level script style; small fonts are wider than their size."""

KINDS = {
    token: kind
    for kind, tokens in {
        "binary": r"+ - \pm \mp \cdot \times \otimes \oplus \circ \wedge \vee \cup \cap",
        "relation": r"= < > : \neq \ne \leq \geq \le \ge \approx \equiv \sim \propto \in \to \mapsto \succeq "
        r"\succ \preceq \rightarrow \Rightarrow \Leftrightarrow \iff \implies \Longrightarrow "
        r"\longrightarrow \Longleftrightarrow \longmapsto \ll \gg",
        "open": r"( [ \{ \langle",
        "close": r") ] \} \rangle",
        "comma": ", ;",
        "operator": r"\sum \prod \int \iint \iiint",
    }.items()
    for token in tokens.split()
}
FUNCTIONS = {
    "\\" + name
    for name in "sin cos tan cot sec csc sinh cosh tanh coth exp log ln det max min lim arg arcsin "  # noqa: SIM905
    "arccos arctan dim ker sup inf".split()
}


def glue(left: str, right: str, style: int) -> float:
    """The space that TeX puts between two kinds of atom."""
    pair = (left, right)
    if style or "space" in pair:
        return 1.7 * ("operator" in pair) + (2.8 if not style and {"binary", "relation"} & {*pair} else 0)
    if "relation" in pair:
        return 2.8
    if "binary" in pair:
        return 2.3
    if left == "open" or right in ("close", "comma") or pair == ("operator", "open"):
        return 0.0
    return 1.7 if left == "comma" or "operator" in pair or "inner" in pair else 0.0
