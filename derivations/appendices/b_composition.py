"""Appendix B: the composition rule, from two applications of Eq. 6."""

from collections.abc import Iterator

import sympy as sp

import gaussym as gs
from gaussym.derivations.common import written as w
from gaussym.derivations.common.explicit import generic, symmetric
from gaussym.derivations.common.library_models import (
    explicit,
    generic_channel,
    parameters,
)
from gaussym.derivations.common.matrix_calculus import Transformed, Triple, X, Y, act, compose, delta, xi
from gaussym.proofs.checks import Agree, Chain, Equal
from gaussym.proofs.free_algebra import Symmetric, columns, square
from gaussym.proofs.steps import Step, definition, proved
from gaussym.proofs.terms import PRODUCT, Operation, Term, named, term

X1, X2 = square("X_1 X_2")
Y1, Y2 = square("Y_1 Y_2", Symmetric)
delta1, delta2 = columns("delta_1 delta_2")
FIRST, SECOND = Triple(X1, Y1, delta1), Triple(X2, Y2, delta2)


_times_exp = Operation(
    r"\exp\left(%s\right) %s", lambda g, chi: Transformed(g + chi.exponent, chi.argument), PRODUCT
)


def _chi(state: str, *channels: Triple) -> Operation:
    """The characteristic function after these channels, of which the first acts first."""
    function = Transformed()
    for channel in channels:
        function = act(channel, function)
    return Operation(rf"\chi_{{{state}}}\left(%s\right)", function.at)


def _exponent(noise: Term, shift: Term, point: Term = w.xi) -> Term:
    return -w.half * point.T * noise * point + w.i * shift.T * point


def derive() -> Iterator[Step]:
    (x1, y1, e1), (x2, y2, e2) = map(term, FIRST), map(term, SECOND)
    before, between = _chi(r"\rho"), _chi(r"\Psi_1(\rho)", FIRST)
    last, moved = _chi(r"\Psi_{21}(\rho)", FIRST, SECOND)(w.xi), x2.T * w.xi
    yield channel_action("B1")
    yield proved(
        "B3",
        r"The second channel acts on the characteristic function of $\Psi_1(\rho)$.",
        Chain(last, _times_exp(_exponent(y2, e2), between(moved))),
    )
    innermost = before((x2 * x1).T * w.xi)
    yield proved(
        "B4",
        "At the moved argument, the first channel gives",
        Chain(
            between(moved),
            _times_exp(_exponent(y1, e1, w.group(moved)), before(x1.T * moved)),
            _times_exp(_exponent(w.group(x2 * y1 * x2.T), x2 * e1), innermost),
        ),
    )
    yield proved(
        "B5",
        "The exponents add.",
        Chain(last, _times_exp(_exponent(y2 + x2 * y1 * x2.T, e2 + x2 * e1), innermost)),
    )
    yield composition_rule("B2")


def channel_action(refs: str) -> Step:
    """What the triple of a Gaussian channel means."""
    channel, operator = Triple(X, Y, delta), generic_channel().liouvillian()
    exponent, argument = explicit(act(channel, Transformed()), {xi: operator.xi})
    weights = generic("k", 2, 1)
    return definition(
        refs,
        r"A channel multiplies $\chi$ by a Gaussian and moves its argument.",
        Chain(
            _chi(r"\Psi(\rho)", channel)(w.xi),
            _times_exp(_exponent(w.Y, w.delta), _chi(r"\rho")(w.X.T * w.xi)),
        ),
        Agree(sp.exp(exponent[0]) * weights.dot(argument), operator.apply(weights.dot(operator.xi))),
    )


def composition_rule(refs: str) -> Step:
    """The parameters of the product, which Section II quotes from this appendix."""
    product = compose(SECOND, FIRST)
    first, second = ((generic(f"x{k}", 2, 2), symmetric(f"y{k}"), generic(f"e{k}", 2, 1)) for k in "ab")
    library = gs.Channel(*second) @ gs.Channel(*first)
    values = dict(zip((*FIRST, *SECOND), (*first, *second), strict=True))
    (x1, y1, e1), (x2, y2, e2) = map(term, FIRST), map(term, SECOND)
    return proved(
        refs,
        r"""The product $\Psi_2 \circ \Psi_1$ acts on $\chi$ in the form of Eq. 6 again. Its drift is read off
        the argument, and its noise and displacement off the second and first derivatives of the exponent.""",
        Chain(
            w.triple(*map(named, ("X_{21}", "Y_{21}", r"\delta_{21}"), product)),
            w.triple(x2 * x1, x2 * y1 * x2.T + y2, x2 * e1 + e2),
        ),
        Equal(
            "",
            parameters(library),
            printed=(X2 * X1, X2 * Y1 * X2.T + Y2, X2 * delta1 + delta2),
            via=lambda parts: explicit(parts, values),
        ),
    )
