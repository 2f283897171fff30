"""Plain text in LaTeX: whatever a user typed is printed, and never obeyed."""

import re
import unicodedata

GREEK = dict(
    zip(
        "αβγδεϵζηθϑικϰλμµνξπϖρϱσςτυφϕχψωΓΔ∆ΘΛΞΠΣΥΦΨΩħℏℓ",
        "alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa varkappa lambda mu mu "  # noqa: SIM905
        "nu xi pi varpi rho varrho sigma varsigma tau upsilon varphi phi chi psi omega Gamma Delta Delta "
        "Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega hbar hbar ell".split(),
        strict=True,
    )
)
_MATH = {letter: "\\" + name for letter, name in GREEK.items()} | {
    "−": "-", "±": r"\pm", "∓": r"\mp", "×": r"\times", "·": r"\cdot", "≤": r"\leq", "≥": r"\geq",
    "≠": r"\neq", "≈": r"\approx", "→": r"\to", "↔": r"\leftrightarrow", "∞": r"\infty", "√": r"\surd",
    "†": r"{}^\dagger", "°": r"{}^\circ", "⟨": r"\langle", "⟩": r"\rangle", "⊗": r"\otimes",
    "∂": r"\partial", "<": "{<}", ">": "{>}", "|": "|", "\\": r"\backslash", "~": r"{\sim}",
}  # fmt: skip
_TEXT = (
    {char: rf"\ensuremath{{{math}}}" for char, math in _MATH.items()}
    | {char: "\\" + char for char in "#$%&_{}"}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    | {
        "^": r"\^{}", '"': "''", "`": "{`}", "[": "{[}", "]": "{]}", "*": "{*}", "–": "{--}", "—": "{---}",
        "‘": "{`}", "’": "'", "“": "{``}", "”": "''", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}",
        "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ł": r"\l{}", "Ł": r"\L{}",
        "ı": r"\i{}", "§": r"\S{}", "⁄": "/",
    }
)  # fmt: skip
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_LONGEST_WORD = 20


def escape(text: str) -> str:
    """Text as ASCII LaTeX that prints it, on one line of source.

    Accented Latin and Greek letters are typeset. A character that plain pdflatex has no glyph for is
    shown by its code point, as [U+5149].
    """
    words = []
    for word in unicodedata.normalize("NFC", str(text)).split():
        joint = r"\allowbreak{}" if len(word) > _LONGEST_WORD or not word.isascii() else ""
        chars = [_character(char) for char in word]
        joined = joint.join(chars) if sum(map(_length, chars)) > _LONGEST_WORD else "".join(chars)
        words.append(re.sub(r"(?<![{-])-(?=-)|(?<=-)-(?=-[^}])", "-{}", joined))
    return " ".join(words)


def _length(piece: str) -> int:
    return len(piece) - 4 if piece.startswith("{[}U+") else 1


def _character(char: str) -> str:
    if char in _TEXT:
        return _TEXT[char]
    if " " <= char <= "~":
        return char
    parts = unicodedata.normalize("NFKD", char)
    base, marks = parts[0], parts[1:]
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    if parts != char and all(part in _TEXT or " " <= part <= "~" for part in parts):
        plain = "".join(map(_character, parts))
        script = {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(char).split()[0])
        return rf"\ensuremath{{{{}}{script}{{\text{{{plain}}}}}}}" if script else plain
    return f"{{[}}U+{ord(char):04X}{{]}}"
