"""What the companion displays is what was checked: names are plain, and every part of a term matters."""

import re
from dataclasses import replace

import pytest
import sympy as sp

from gaussym.derivations.publishing.parts import PARTS
from gaussym.errors import UndecidedError
from gaussym.proofs.checks import Agree, Chain, Departure, Equal, Shown, is_condition, same
from gaussym.proofs.step_text import displayed, fragment, record
from gaussym.proofs.steps import RANKS, proved
from gaussym.proofs.terms import Operation, Term, named, term

pytestmark = pytest.mark.slow

GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
STYLE = r"\\(?:mathcal|mathrm|mathbf|mathsf|boldsymbol|tilde|widetilde|hat|bar|dot|text)"
LETTER = rf"(?:{STYLE}\s*)*(?:\\[A-Za-z]+|[A-Za-z]|{GROUP})"
UPPER = rf"\{{\([^()]*\)\}}|[+-]|\\pm|\{{\\(?:mathrm|text){GROUP}\}}"
INDEX = rf"_(?:{GROUP}|\\[A-Za-z]+(?:{GROUP})?|.)|'|\^(?:{UPPER})"
NAME = rf"{LETTER}(?:{INDEX})*(?:\({LETTER}(?:{INDEX})*\))?"
x, y = sp.symbols("x y", real=True)


def is_plain(label):
    """One symbol with its indices and perhaps an argument, or words; or a tuple of such."""
    return re.fullmatch(rf"{NAME}|\({NAME}(?:,\s*{NAME})+\)", label) is not None


def equations(check):
    """Each displayed term of a check, with a side that it must equal."""
    if isinstance(check, Chain):
        return [(side, check.sides[k == 0]) for k, side in enumerate(check.sides)]
    label = getattr(check, "label", "")
    return [(label, term(check.displayed))] if isinstance(label, Term) else []


def places(formula, rebuild=lambda new: new):
    """Each part of a term, with the function that puts another in its place."""
    yield formula, rebuild
    for k, operand in enumerate(formula.operands):
        before, after = formula.operands[:k], formula.operands[k + 1 :]
        yield from places(operand, lambda new, a=before, b=after: rebuild(formula.operation(*a, new, *b)))


def other_operands(value):
    if isinstance(value, tuple | sp.Tuple):
        like = getattr(value, "_make", tuple)
        for k, old in enumerate(value):
            yield from (like([*value[:k], new, *value[k + 1 :]]) for new in other_operands(old))
    elif is_condition(value):
        yield ~value
    elif isinstance(value, sp.MatrixBase):
        yield from (2 * value, value + sp.ImmutableMatrix(*value.shape, lambda i, j: 1 + i + 3 * j))
    elif isinstance(value, sp.MatrixExpr):
        yield from (2 * value, -value, value + sp.MatrixSymbol("mutant", *value.shape))
    else:
        yield from (2 * value, value + 1, value - 1)


def corruptions(part, given):
    """Lists of wrong terms; the check must notice one of each list. What changes nothing is left out."""
    if part.operation is None:
        if isinstance(part.leaf, sp.Basic | tuple):
            yield (replace(part, leaf=new) for new in other_operands(part.leaf))
        return
    template, (first, *others) = part.operation.template, part.operands or [None]
    if template in ("%s + %s", "%s - %s"):
        wrong = first - others[0] if "+" in template else first + others[0]
    elif template in ("-%s", "%s^{T}"):
        wrong = first
    else:
        return
    if not same(part.value, wrong.value, given):
        yield [wrong]


def is_noticed(wrong, other, given, cases):
    try:
        return not Chain(other, wrong, given=given, cases=cases).holds()
    except (ValueError, TypeError, KeyError, UndecidedError, sp.PolynomialError):  # it is refused
        return True


def survivors(check):
    cases = getattr(check, "cases", [{}])
    for side, other in equations(check):
        for part, rebuild in places(side):
            for options in corruptions(part, {**check.given, **cases[0]}):
                if not any(is_noticed(rebuild(wrong), other, check.given, cases) for wrong in options):
                    yield f"{part.latex(sp.latex)} in {side.latex(sp.latex)}"


@pytest.mark.parametrize("part", [part.name for part in PARTS])
def test_a_change_to_any_displayed_term_fails_its_check(paper, part):
    found = {(step.id, text) for step in paper[part] for check in step.checks for text in survivors(check)}
    assert found == set()


def test_an_operand_that_is_only_displayed_is_found():
    pretended = Operation("%s + f(%s)", lambda first, second: first)
    assert list(survivors(Chain(pretended(x, y), x))) == ["y in x + f(y)"]


def test_a_label_that_is_a_string_is_a_plain_name(steps):
    assert is_plain(r"(\tilde\Psi_{t}, s_{11}, \mathcal D)") and is_plain(r"\chi'(\xi)")
    assert not any(map(is_plain, ["X^T", "AS", r"\det X", "a + b", "S = 0"]))
    labels = [(s.id, c.label) for s in steps for c in s.checks if isinstance(c, Equal | Agree | Departure)]
    assert [
        (key, text) for key, text in labels if isinstance(text, str) and text and not is_plain(text)
    ] == []


def test_every_finding_has_a_rank(steps):
    assert [step.id for step in steps if bool(step.finding) != (step.rank in RANKS)] == []


def test_notation_is_marked_in_the_companion_and_the_record_but_not_for_a_manuscript():
    step = proved("7", "", Shown("z", x + y), Chain(named("w", x * y), term(y) * x))
    assert record(step, "IIA")["notation"] == ["z = x + y"]
    assert ["[notation]" in line for line in displayed(step, "page").splitlines()[1:-1]] == [True, False]
    assert "notation" not in fragment(step)
