"""Labels and remarks that are plain text on a screen, and hold mathematics on paper."""

from typing import Any, Self

import sympy as sp


class Label(str):
    """Text with a ``template``, in which each ``%s`` is one of the ``values`` when it is typeset."""

    template: str
    values: tuple[sp.Basic, ...]

    def __new__(cls, text: str, template: str = "", *values: sp.Basic) -> Self:
        label = super().__new__(cls, text)
        label.template, label.values = template or text.replace("%", "%%"), values
        return label


class Phrase(Label):
    """Words with symbols among them."""

    @classmethod
    def of(cls, template: str, *values: Any) -> Self:
        return cls(template % tuple(map(_spelled, values)), template, *values)


class Heading(Label):
    """The label of a formula that opens a group of them."""


class Notation(Label):
    """The left side of an equation; its template is LaTeX mathematics."""


def _spelled(value: sp.Basic) -> str:
    return ", ".join(map(str, value)) if isinstance(value, sp.Tuple) else str(value)
