"""The LaTeX that a model file may give: enough for a symbol, too little to steer a document."""

import re

from gaussym.errors import InputError
from gaussym.modelfile.language.spelling import spelled_out, visible

_LETTERS = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi "
    "rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma "
    "Upsilon Phi Psi Omega ell hbar infty prime dagger ast star pm mp perp parallel uparrow downarrow to "
    "rightarrow leftarrow circ max min langle rangle"
)
_WRAPPERS = (
    "mathrm mathit mathbf mathsf mathcal text bar hat tilde dot ddot vec check overline widehat widetilde"
)
LATEX_WORDS = frozenset(f"{_LETTERS} {_WRAPPERS}".split())
_CHARACTER = r"[A-Za-z0-9+\-,.()'*/|<> ]"


def checked_latex(text: str) -> str:
    """The LaTeX for one symbol, refused unless it is a well-formed symbol."""
    text = text.strip(" ")
    text = text[1:-1] if len(text) > 2 and text[0] == text[-1] == "$" else text
    text = "".join(c if spelled_out(c) == c else f"\\{spelled_out(c)} " for c in text).strip(" ")
    text = re.sub(r"\{\\rm\b *([A-Za-z0-9 ]*)\}", r"{\\mathrm{\1}}", text)
    for command in re.findall(r"\\([A-Za-z]+|.?)", text):
        if command not in (*LATEX_WORDS, ","):
            raise InputError(
                f"\\{visible(command)} is not allowed in a symbol; use letters, accents, fonts, _ and ^"
            )
    if len(text) > 200 or not _well_formed(text):
        raise InputError(f"'{visible(text)}' is not LaTeX for one symbol, such as '\\bar n_\\mathrm{{th}}'")
    return text


def _well_formed(text: str) -> bool:
    """Reduce each wrapped letter and each group to a letter; a row of scripted letters must remain."""
    text = re.sub(r"\\text\{[A-Za-z0-9 ,.+\-]*\}", "x", text)
    if "\\text" in text:
        return False
    text = re.sub(
        r"\\([A-Za-z]+|,)",
        lambda found: "\0" if found[1] in _WRAPPERS.split() else "x",
        text.replace("\0", "#"),
    )
    text = re.sub(_CHARACTER, lambda found: {" ": "", "'": "'"}.get(found[0], "x"), text)
    row = r"(?:x(?:_x(?:\^x|'+)?|(?:\^x|'+)(?:_x)?)?)+"
    while (shorter := re.sub(rf"\{{{row}\}}|\0x", "x", text)) != text:
        text = shorter
    return re.fullmatch(row, text) is not None
