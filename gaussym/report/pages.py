"""A model's analysis as a LaTeX document, and as fragments to input."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from gaussym.algebra.shortening.readable import quadratures, unused
from gaussym.gaussian.phase_space.variables import delay_symbol, frequency_symbol
from gaussym.report.analysis import Analysis, Section
from gaussym.typesetting.display import Width, points
from gaussym.typesetting.document import environment
from gaussym.typesetting.latex_printer import Printer
from gaussym.typesetting.layout import Style, after_paragraph, layout, parts


class Pages:
    """The LaTeX of one analysis, in which a symbol looks the same throughout."""

    def __init__(
        self,
        analysis: Analysis,
        *,
        width: Width = "page",
        names: Mapping[Any, str] | None = None,
        style: Style | None = None,
    ) -> None:
        self._analysis, self._width, self._style = analysis, points(width), style
        model = analysis.model
        items = [item for section in analysis.sections for item in (*section.items, *section.definitions)]
        things = [*parts(items), *model.parameters.values(), *map(sp.Symbol, model.modes), *analysis.fixed]
        self._taken = [*model.parameters, *model.modes]
        self._taken += model.node.abbreviated.parameters
        self._printer = Printer(things, {**model.symbol_names, **(names or {})})

    def document(self) -> str:
        """A file for pdflatex."""
        return self._render("report.tex")

    def body(self) -> str:
        """All sections, without a preamble or a title."""
        return self._render("sections.tex")

    def fragments(self) -> dict[str, str]:
        """The formulas of each section by its key, with the definitions of all the names they use."""
        return {
            section.key: f"% {section.title}, written by gaussym. Needs amsmath and amssymb.\n"
            + layout(
                [*section.items, *self._analysis.left_out([section])],
                self._printer,
                self._width,
                definitions=section.definitions,
                packed=_packed(section),
                style=self._style,
            )
            for section in self._analysis.sections
        }

    def _render(self, template: str) -> str:
        model, show = self._analysis.model, self._printer
        explained: set[str] = set()
        sections = [
            (
                section,
                layout(
                    section.items,
                    show,
                    self._width,
                    definitions=new,
                    packed=_packed(section),
                    style=self._style,
                    explained=explained,
                ),
            )
            for section, new in self._analysis.with_new_definitions()
            if section.items
        ]
        letters = ("A", "D", "u", "X", "Y", "delta", "S", "V", "d", "x", "H", "L", "rho")
        return (
            environment("gaussym.report")
            .get_template(template)
            .render(
                width=self._width,
                model=model,
                lindblad=model.node.lindblad is not None and not model.variables,
                driven=not model.displacement.is_zero_matrix,
                sections=[(section, after_paragraph(text)) for section, text in sections],
                modes=[show(sp.Symbol(mode)) for mode in model.modes],
                quadratures=[show(sp.Symbol(name)) for name in quadratures(model)],
                parameters=[show(symbol) + _sign(symbol) for symbol in model.parameters.values()],
                fixed=[f"{show(key)} = {show(value)}" for key, value in self._analysis.shown_fixed()],
                delay=show(delay_symbol(model, map(str, self._analysis.fixed))),
                frequency=show(frequency_symbol(model, map(str, self._analysis.fixed))),
                left_out=self._analysis.left_out(),
                timing=model.node.timing,
                n={letter: show(sp.Symbol(unused(letter, self._taken))) for letter in letters},
            )
        )


def _packed(section: Section) -> bool:
    return section.key in ("model", "definitions", "spectrum") or section.outcome == "nested"


def _sign(symbol: sp.Symbol) -> str:
    signs = {" > 0": symbol.is_positive, r" \geq 0": symbol.is_nonnegative}
    signs |= {" < 0": symbol.is_negative, r" \leq 0": symbol.is_nonpositive}
    return next((text for text, holds in signs.items() if holds), r" \in \mathbb{R}")
