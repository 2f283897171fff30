"""The worked derivation of a model: its sections in order, each checked as it is derived."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sympy.core.symbol import Str

from gaussym.errors import GaussymError, InputError, VerificationError
from gaussym.gaussian.baths.bathed import Bathed
from gaussym.gaussian.chains.any_length import AnyLength
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.nodes.emitting import Emitting
from gaussym.gaussian.observables.comparisons import paired
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.modelfile.observing.observable_text import observables as read_observables
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import Term
from gaussym.report.sections.basis import BASES
from gaussym.report.sections.workbench import reason
from gaussym.report.worked import (
    block_spectrum,
    chronology,
    cramer,
    in_baths,
    input_output,
    moment_equations,
    motion,
    observables,
    recurrence,
)
from gaussym.report.worked.sheet import Part, Sheet, escape_words, step
from gaussym.report.worked.writing import Writing, displayed
from gaussym.result import Formula, Result
from gaussym.typesetting.display import Width, points
from gaussym.typesetting.document import environment

# Each title with the parts under it. A section that yields nothing is left out.
SECTIONS: dict[str, tuple[Part, ...]] = {
    "Equations of motion": (motion.model, motion.equations_of_motion),
    "Steady state": (cramer.reduction, cramer.inverse, cramer.closed_form, cramer.mean),
    "Stability": (block_spectrum.stability,),
    "Exceptional points": (block_spectrum.exceptional_points,),
    "Input and output": (input_output.input_and_output,),
    "Observables": (observables.observables,),
}
_IN_A_BASIS: dict[str, tuple[Callable[..., Iterator[Step]], ...]] = {
    "Equations of motion": (motion.model, motion.equations_of_motion),
    "Steady state": (moment_equations.steady_moments, moment_equations.steady_mean),
}


@dataclass(frozen=True, eq=False)
class Derivation(Result):
    """A worked appendix. Print it, show it in Jupyter, or pass it to `gaussym.latex`.

    Attributes
    ----------
    sections
        Pairs of a title and its steps. A step's ``status`` is "proved" for an exact identity, "checked" for a
        comparison at sample points, and "definition" for notation or a remark.
    """

    model: Model
    sections: tuple[tuple[str, tuple[Step, ...]], ...] = field(repr=False)
    _taken: tuple[str, ...] = ()

    def formulas(self) -> list[Formula]:
        """The first and the last side of each displayed line."""
        lines = [line for _, steps in self.sections for one in steps for line in displayed(one)]
        return [Formula("where" if line[0] is None else _bare(line[0]), _bare(line[-1])) for line in lines]

    def full_text(self) -> str:
        return self._writing().text()

    __str__ = full_text  # to ask for the steps is to ask for all of them

    def _repr_markdown_(self) -> str:
        return self._writing().markdown()

    def _repr_latex_(self) -> str:
        return re.sub(r"(?m)^### (.*)", r"$\\textbf{\1.}$", self._repr_markdown_())

    def typeset(
        self, width: Width, document: bool, prefix: str | None = None, names: Mapping[Any, str] | None = None
    ) -> str:
        """The labels start with the model's name, so that a manuscript can hold several derivations."""
        prefix = "-".join(re.findall(r"[A-Za-z0-9:]+", prefix or self.model.name or "")) or "derivation"
        body = self._writing(names).latex(points(width), prefix)
        template = environment("gaussym.report.worked").get_template("derivation.tex")
        return template.render(width=points(width), body=body) if document else body

    def _writing(self, names: Mapping[Any, str] | None = None) -> Writing:
        return Writing(self.sections, self._taken, {**self.model.symbol_names, **(names or {})})


def derivation(
    model: Model | AnyLength, *, observe: str | Quantity | Iterable[str | Quantity] = (), basis: str = "auto"
) -> Derivation:
    """Derive a model's results step by step, as for the appendix of a paper, and check each step.

    Parameters
    ----------
    model
        A model, or the result of `any_length`.
    observe
        Observables of this model's state: texts such as "occupation(a)", or quantities.
    basis
        "ladder" for a and dag(a), "normal" for the normal modes of equal sites, or "quadratures" for the full
        real matrices. With "auto", the model's symmetries decide.

    Raises
    ------
    VerificationError
        If a check fails.

    Examples
    --------
    >>> import gaussym as gs
    >>> appendix = gs.derivation(gs.example("amplifier"), observe="occupation(a)")
    >>> "Equations of motion" in gs.latex(appendix)
    True
    """
    if isinstance(model, AnyLength):
        if observe:
            raise InputError("formulas in the size have only the gains from end to end; observe at one size")
        sheet = Sheet(model.model, ())
        sheet.taken |= {model.size.name, model.index.name}
        return _derived(sheet, recurrence.sections(model))
    if not isinstance(model, Model):
        raise InputError("derivation takes a Generator or a Channel; read a model file with load first")
    wanted: list[Quantity] = []
    for one in observe if isinstance(observe, Iterable) and not isinstance(observe, str) else [observe]:
        if not isinstance(one, str | Quantity):
            raise InputError(f'observe takes texts such as "occupation(a)", or quantities, not {one!r}')
        models = one.plan.recipe.models if isinstance(one, Quantity) and not one.plan.bound else []
        if isinstance(one, Quantity) and any(x.function is paired for x in one.plan.recipe.steps):
            models = models[:1]  # the state that it is compared with may be any
        if isinstance(one, Quantity) and any(_differ(x, model.node) for x in models):
            raise InputError(f"{one.label} is an observable of another model")
        wanted += read_observables([one], model) if isinstance(one, str) else [one]
    if basis not in BASES:
        raise InputError(f"the basis is one of {', '.join(BASES)}, not {basis!r}")
    sheet = Sheet(model, wanted, basis)
    outline = chronology.sections(sheet) if sheet.in_time else dict(SECTIONS)
    if isinstance(model.node, Bathed):
        outline = in_baths.sections()
    elif not sheet.in_time and sheet.basis:
        for title, parts in _IN_A_BASIS.items():
            outline[title] = tuple(partial(part, basis=sheet.basis) for part in parts)
    last = outline.pop("Observables")
    outline["Modes of the output"] = (input_output.output_modes,)
    outline |= {"Continuous measurement": (observables.conditional_states,), "Observables": last}
    return _derived(sheet, outline)


def _derived(sheet: Sheet, outline: Mapping[str, Iterable[Part]]) -> Derivation:
    sections = [(title, tuple(_section(sheet, title, parts))) for title, parts in outline.items()]
    return Derivation(sheet.model, tuple(x for x in sections if x[1]), tuple(sheet.taken))


def _differ(one: Node, other: Node) -> bool:
    if isinstance(one, Emitting):
        return one.device.outputs != other.outputs or _differ(one.device, other)
    if isinstance(one, Bathed):
        return one.content != other.content
    return one.timing != other.timing or one.matrices(Way.IMPLICIT) != other.matrices(Way.IMPLICIT)


def _section(sheet: Sheet, title: str, parts: Iterable[Part]) -> Iterator[Step]:
    """The steps, checked. A part that cannot be had says why, and ends its section."""
    try:
        for part in parts:
            for one in part(sheet):
                if one.failures:
                    raise VerificationError(
                        f'the step "{one.key or one.text[:60]}" of "{title}" failed its check; '
                        "please report this"
                    )
                yield one
    except GaussymError as problem:
        yield step(r"\par The derivation ends here: " + escape_words(reason(problem)))


def _bare(side: Any) -> Any:
    if isinstance(side, Term):
        return side.shown()[0] if side.operation is None else Str(side.latex(str))
    return Str(side) if type(side) is str else side
