"""Every step reaches its verdict, every equation has a step, and every transcription matters."""

import re
from dataclasses import replace

import pytest
import sympy as sp
from sympy.core.relational import Relational

from gaussym.derivations.publishing.parts import PARTS
from gaussym.proofs.checks import Agree, Departure, Equal, Shown, Witness, in_matrix_symbols, is_condition
from gaussym.proofs.steps import conditional, proved

LAST_NUMBER = {"": 95, "A": 21, "B": 5, "C": 12, "D": 4, "E": 22, "F": 11, "G": 18}
x = sp.Symbol("x", real=True)


def mutants(value):
    """The value with one thing changed: the sign of a term, a zero, or the bound in a relation."""
    if isinstance(value, list | tuple):
        for index, item in enumerate(value):
            for mutant in mutants(item):
                changed = [*value[:index], mutant, *value[index + 1 :]]
                yield changed if isinstance(value, list) else tuple(changed)
    elif isinstance(value, sp.MatrixBase):
        yield from (sp.Matrix(*value.shape, entries) for entries in mutants(list(value)))
    elif is_condition(value):
        for relation in value.atoms(Relational):
            yield value.xreplace({relation: relation.func(relation.lhs, relation.rhs + 1)})
    elif isinstance(value, sp.ZeroMatrix):
        yield sp.MatrixSymbol("mutant", *value.shape)
    elif value == 0:
        yield sp.S.One
    else:
        if not isinstance(value, sp.Add):
            yield -value
        yield from with_a_term_changed(value)


def with_a_term_changed(value):
    """Flip each term of each sum, however deep it stands, and double the argument of each function."""
    for index, part in enumerate(value.args):
        if isinstance(value, sp.Add):
            yield value.func(*value.args[:index], -part, *value.args[index + 1 :])
        elif isinstance(value, sp.Function):
            yield value.func(2 * part)
        if isinstance(part, sp.MatrixBase):
            inner = map(sp.ImmutableMatrix, mutants(part))
        else:
            inner = () if isinstance(part, sp.MatrixSymbol) else with_a_term_changed(part)
        yield from (value.func(*value.args[:index], new, *value.args[index + 1 :]) for new in inner)


def test_every_step_reaches_its_verdict(steps):
    assert [step.id for step in steps if step.status != step.expected] == []


def test_all_188_equations_and_ten_panels_are_covered(steps):
    refs = {ref for step in steps for ref in step.refs}
    numbers = {f"{letter}{n}" for letter, last in LAST_NUMBER.items() for n in range(1, last + 1)}
    assert len(numbers) == 188
    assert {ref for ref in refs if " " not in ref} == numbers
    assert {step.id for step in steps if not step.key} == {f"eq-{number}" for number in numbers}
    assert refs >= {"Fig. 1", *(f"Fig. {figure}{panel}" for figure in "234" for panel in "abc")}


def test_each_part_holds_the_equations_that_it_announces(paper):
    for part in PARTS:
        letter, first, last = re.fullmatch(r"([A-G]?)(\d+)-\1(\d+)", part.equations).groups()
        numbered = {step.refs[0] for step in paper[part.name] if not step.key}
        assert numbered == {f"{letter}{n}" for n in range(int(first), int(last) + 1)}


def test_ids_are_unique_file_names(steps):
    assert len({step.id.lower() for step in steps}) == len(steps)
    assert all(re.fullmatch(r"[\w-]+", step.id) for step in steps)


def test_the_departures_are_the_known_ones(steps):
    assert {step.id for step in steps if step.status == "differs"} == {
        *("eq-3", "eq-15", "eq-33", "displacement-channel", "second-branch", "eq-95"),
        *("fig-4c", "test-functions", "proposition-sign", "uniqueness-proof"),
    }


def test_the_theorems_are_proved_in_matrix_symbols(steps):
    theorems = [step for step in steps if step.id in {"eq-9", "eq-14", "eq-22", "eq-40", "eq-48", "eq-78"}]
    assert [step.status for step in theorems] == ["proved"] * 6
    assert all(in_matrix_symbols(step.checks[0].computed) and "any N" in step.method for step in theorems)


@pytest.mark.parametrize("part", [part.name for part in PARTS])
def test_a_change_to_any_term_of_any_transcription_fails_its_check(paper, part):
    survivors, tried = [], 0
    for step in paper[part]:
        for check in step.checks:
            for field in {Equal: ["printed"], Departure: ["printed", "corrected"]}.get(type(check), []):
                value = getattr(check, field)
                forms = value if isinstance(value, list) else [value]
                changed = [replace(check, **{field: mutant}) for form in forms for mutant in mutants(form)]
                assert changed, step.id
                tried += len(changed)
                survivors += [(step.id, getattr(mutant, field)) for mutant in changed if mutant.holds()]
    assert tried and survivors == []


def test_what_cannot_be_decided_fails():
    true_but_hard = sp.atan(sp.exp(x)) + sp.atan(sp.exp(-x))
    assert proved("1", "", Equal("", true_but_hard, printed=sp.pi / 2)).status == "failed"
    assert proved("1", "", Agree(x, x), Witness("", {}, shows=x > 0)).status == "failed"


def test_a_departure_that_is_none_fails():
    check = Departure("", x, printed=x**2, corrected=x, arises=x**2, at={x: sp.S(2)})
    assert check.holds()
    assert not replace(check, at={x: sp.S.One}).holds()
    assert not replace(check, printed=x, arises=x).holds()


def test_a_verdict_needs_a_check_of_its_kind():
    with pytest.raises(TypeError, match="no check"):
        proved("1", "", Shown("x", x), Witness("", {}, shows=True))
    with pytest.raises(TypeError, match="no check"):
        conditional("1", "", Agree(x, x), finding="")
