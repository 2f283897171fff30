"""What the formulas for one mode are written with, beyond arithmetic: conditions, and fixed matrices."""

import sympy as sp

import gaussym as gs
from gaussym.derivations.common.explicit import I2, SIGMA, invariants
from gaussym.proofs.terms import ATOM, POWER, PRODUCT, RELATION, Operation, named, term

UNIT, FORM = named("I_2", I2), named(r"\Sigma", SIGMA)
half, i, zero = term(1) / 2, named("i", sp.I), named("0", sp.zeros(2))


def _minors_are_nonnegative(hermitian: sp.MatrixBase) -> sp.Basic:
    return sp.And(*(sp.expand(minor) >= 0 for minor in (*hermitian.diagonal(), invariants(hermitian)[1])))


bracket = Operation(r"\left(%s\right)", lambda x: x)
summand = Operation("%s", lambda x: x, PRODUCT)  # a Kronecker product needs no brackets in a sum
conjugate = Operation("%s^{*}", sp.conjugate, POWER, [ATOM])
exponential = Operation("e^{%s}", gs.expm, POWER)
real_part = Operation(r"\operatorname{Re}[%s]", lambda x: x.expand(complex=True).as_real_imag()[0])
imaginary_part = Operation(r"\operatorname{Im}[%s]", lambda x: x.expand(complex=True).as_real_imag()[1])

semidefinite = Operation(r"%s \succeq 0", _minors_are_nonnegative, RELATION)
hurwitz = Operation(r"%s \text{ is Hurwitz}", lambda A: gs.Generator(A, I2).stability(), RELATION)
contracting = Operation(r"\operatorname{spr}(%s) < 1", lambda X: gs.Channel(X, I2).stability(), RELATION)
defective = Operation(
    r"%s \text{ is defective}", lambda X: gs.Channel(X, I2).exceptional_points().condition, RELATION
)
completely_positive = Operation(
    r"(%s, %s) \text{ is CP}", lambda X, Y: gs.Channel(X, Y).complete_positivity(), RELATION
)
