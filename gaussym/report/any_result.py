"""LaTeX for anything that gaussym returns."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from gaussym.algebra.shortening.gathering import free_letters, gathered
from gaussym.algebra.shortening.ratios import ratios_of
from gaussym.algebra.shortening.readable import Readable, Writer, as_value, quadratures, unused
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.quantities.quantity import Quantity, Spelling
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet
from gaussym.matrices.exceptional.isolated import IsolatedPoint
from gaussym.matrices.exceptional.splitting import Splitting
from gaussym.matrices.exceptional.stratum import Stratum
from gaussym.report.analysis import analyse
from gaussym.report.findings import Findings
from gaussym.report.pages import Pages
from gaussym.report.sections import ep_lines
from gaussym.report.worked.derivation import Derivation
from gaussym.result import Formula, Result
from gaussym.typesetting.display import Width, points
from gaussym.typesetting.document import environment
from gaussym.typesetting.latex_printer import Printer
from gaussym.typesetting.layout import Style, layout, parts
from gaussym.typesetting.numerals import ROUNDED, Numerals
from gaussym.typesetting.quantity_labels import by_sites, notation
from gaussym.typesetting.text import escape


def latex(
    thing: Any,
    *,
    width: Width = "article",
    document: bool = False,
    label: str | None = None,
    names: Mapping[Any, str] | None = None,
    short: bool = True,
    number: str | None = None,
    prose: bool = True,
    bare: bool = False,
) -> str:
    r"""LaTeX for a result, an expression, a matrix or a condition; for a model, its whole report.

    A list of results shares its abbreviations. Of a finite-time channel, the matrices are given.

    Parameters
    ----------
    width
        Lines are broken to fit "column" (246 pt, one of two in a journal), "article" (345 pt), "page"
        (470 pt), a length such as "8.6cm", or a number of points, at a font size of 10 pt.
    document
        Give a file for pdflatex, and not a fragment to ``\input``. A fragment needs amsmath and amssymb.
    label
        The name on the left of an expression, a matrix or an observable, spelled like a parameter: "n_b".
    names
        LaTeX for some symbols, keyed by symbol or name; for instance ``model.symbol_names``.
    short
        Use the form found by `readable`. If false, the formulas are printed as they are.
    number
        Number the displays, and label the first with this name, such as "eq:phonons"; the next get -2, -3.
    prose
        If false, there are displays only. Where they hold, and any remark, is said in comments.
    bare
        Give the right side of one formula alone, on one line, to stand in mathematics of your own.

    Examples
    --------
    >>> import gaussym as gs
    >>> print(gs.latex(gs.observe(gs.example("amplifier"), "occupation(a)"), bare=True))
    \frac{2 \epsilon^{2}}{4 \Delta^{2} - 4 \epsilon^{2} + \kappa^{2}}
    """
    room, style = points(width), Style(number, prose=prose)
    if isinstance(thing, Derivation):
        if bare or not prose:
            raise InputError(
                "a derivation is prose with numbered displays; for one formula, pass that result"
            )
        return thing.typeset(room, document, number, names)
    if isinstance(thing, Findings) and not bare:
        numerals = Numerals()
        items = [x if isinstance(x, str) else Formula(x.label, numerals(x.value)) for x in thing.page()]
        printer = Printer(parts(items), {**thing.model.symbol_names, **(names or {})})
        title = rf"\section*{{Claims on {escape(thing.model.name or 'the model')}}}" + "\n"
        return _wrapped(title * document + layout(items, printer, room, style=style), room, document)
    if bare:
        if document or number:
            raise InputError("a bare formula is neither a document nor numbered; leave one of them out")
        return _bare(thing, names, short)
    if isinstance(thing, Model) and short and not thing.node.is_evolution:
        pages = Pages(analyse(thing), width=room, names=names, style=style)
        if prose:
            return pages.document() if document else pages.body()
        return _wrapped("".join(pages.fragments().values()), room, document)
    lines, definitions = lines_of(thing, label), []
    if isinstance(thing, Readable):
        lines, definitions = list(thing.lines), list(thing.definitions)
    elif short:
        written = Writer(ratios=ratios_of(thing)).write(lines, quadratures(thing))
        lines, definitions = list(written.lines), list(written.definitions)
    numerals = Numerals()
    lines, definitions = numerals.formulas(lines), numerals.formulas(definitions)
    printer = Printer(parts([*lines, *definitions]), {**getattr(thing, "symbol_names", {}), **(names or {})})
    body = layout(lines, printer, room, definitions=definitions, style=style)
    return _wrapped(body + ("\n" + style.words(f"{ROUNDED}\n")) * numerals.inexact, room, document)


def _wrapped(body: str, room: float, document: bool) -> str:
    return environment().get_template("plain.tex").render(width=room, body=body) if document else body


def _bare(thing: Any, names: Mapping[Any, str] | None, short: bool) -> str:
    """The names of a laboratory model are the user's own, and may stand in it; no other name does."""
    if isinstance(thing, list | tuple) and len(thing) == 1 and isinstance(thing[0], Quantity):
        (thing,) = thing
    values = (
        [thing.plan.closed[0].value] if isinstance(thing, Quantity) else [x.value for x in lines_of(thing)]
    )
    if len(values) > 1:
        raise InputError(
            "a bare formula is one expression, matrix or observable; choose one, or do without prose"
        )
    value = Numerals()(Writer().plain(values[0]) if short else values[0])
    value = gathered(value, next(free_letters("rsz", [value]))) if short else value
    return Printer([value], names)(value)


def lines_of(thing: Any, label: str | None = None) -> list[Formula]:
    """The formulas that are printed of anything, before they are shortened."""
    if isinstance(thing, ExceptionalSet):
        return ep_lines.set_lines(thing)
    if isinstance(thing, Stratum):
        letters = [ep_lines.letters()] * thing.implicit
        return [*ep_lines.stratum_lines(thing), *letters, *ep_lines.solved_lines(thing)]
    if isinstance(thing, IsolatedPoint):
        return ep_lines.point_lines(thing)
    if isinstance(thing, Splitting):
        return ep_lines.splitting_lines(thing)
    if isinstance(thing, tuple | list) and thing and all(isinstance(part, Result) for part in thing):
        lines = [line for part in thing for line in lines_of(part, None)]
        conditions = [line for line in lines if line.label == "holds where"]
        if len(conditions) == len(thing) and len(set(conditions)) == 1:
            return [line for line in lines if line not in conditions] + conditions[:1]
        return lines
    if isinstance(thing, Result):
        lines = [line for line in thing.formulas() if line != Formula("holds where", sp.true)]
        if label and isinstance(thing, Quantity):
            lines[0] = Formula(sp.Symbol(label), lines[0].value)
        elif isinstance(thing, Quantity) and isinstance(thing.label, Spelling):
            lines = by_sites(thing, [Formula(notation(thing), lines[0].value), *lines[1:]])
        return [
            Formula(name, sp.S.Zero if isinstance(value, sp.MatrixBase) and not any(value) else value)
            for name, value in lines
        ]
    if isinstance(thing, str):
        raise InputError("latex takes a result or a SymPy object, not text; read a model with load first")
    value = _as_matrix(thing) if isinstance(thing, list | tuple) else as_value(thing)
    if isinstance(value, sp.MatrixBase):
        label = label or unused("M", (symbol.name for symbol in value.atoms(sp.Symbol)))
    return [Formula(sp.Symbol(label) if label and isinstance(value, sp.Expr) else label or "", value)]


def _as_matrix(rows: Any) -> sp.Basic:
    """Like `as_value`, but a symbol may be complex, since it is only printed."""
    entries = [x for x in sp.flatten(rows) if isinstance(x, sp.Expr)]
    names = {x: sp.Dummy() for entry in entries for x in entry.atoms(sp.Symbol) if x.is_commutative}

    def hidden(part: Any) -> Any:
        if isinstance(part, list | tuple):
            return [*map(hidden, part)]
        return part.xreplace(names) if isinstance(part, sp.Expr) else part

    return as_value(hidden(rows)).xreplace({dummy: x for x, dummy in names.items()})
