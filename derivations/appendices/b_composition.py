"""Appendix B: the composition rule, from two applications of Eq. 6."""

from collections.abc import Iterator

from sympy import I

import gaussym as gs
from gaussym.derivations.common.explicit import generic, symmetric
from gaussym.derivations.common.matrix_calculus import Transformed, Triple, X, Y, act, compose, delta, xi
from gaussym.proofs.checks import Agree, Equal, Shown
from gaussym.proofs.free_algebra import Symmetric, columns, evaluate, square
from gaussym.proofs.steps import Step, definition, proved

X1, X2 = square("X_1 X_2")
Y1, Y2 = square("Y_1 Y_2", Symmetric)
delta1, delta2 = columns("delta_1 delta_2")
FIRST, SECOND = Triple(X1, Y1, delta1), Triple(X2, Y2, delta2)


def derive() -> Iterator[Step]:
    yield channel_action("B1")
    outer = act(SECOND, Transformed())
    yield proved(
        "B3",
        r"The second channel acts on the characteristic function of $\Psi_1(\rho)$.",
        Equal("(g_2, z_2)", outer, printed=(-xi.T * Y2 * xi / 2 + I * delta2.T * xi, X2.T * xi)),
    )
    inner = act(FIRST, Transformed()).at(outer.argument)
    yield proved(
        "B4",
        r"That function is needed at $z_2$, where the first channel gives",
        Equal(
            "(g_1, z_1)",
            inner,
            printed=[
                (-(X2.T * xi).T * Y1 * (X2.T * xi) / 2 + I * delta1.T * (X2.T * xi), X1.T * X2.T * xi),
                (-xi.T * (X2 * Y1 * X2.T) * xi / 2 + I * (X2 * delta1).T * xi, (X2 * X1).T * xi),
            ],
        ),
    )
    yield proved(
        "B5",
        "The exponents add.",
        Equal(
            "g_1 + g_2",
            inner.exponent + outer.exponent,
            printed=-xi.T * (Y2 + X2 * Y1 * X2.T) * xi / 2 + I * (delta2 + X2 * delta1).T * xi,
        ),
        Equal("", inner.argument, printed=(X2 * X1).T * xi),
    )
    yield composition_rule("B2")


def channel_action(refs: str) -> Step:
    """What the triple of a Gaussian channel means."""
    return definition(
        refs,
        r"A channel multiplies $\chi$ by a Gaussian and moves its argument.",
        Shown(r"\chi'(\xi)", r"e^g\,\chi(z)"),
        Equal(
            "(g, z)",
            act(Triple(X, Y, delta), Transformed()),
            printed=(-xi.T * Y * xi / 2 + I * delta.T * xi, X.T * xi),
        ),
    )


def composition_rule(refs: str) -> Step:
    """The parameters of the product, which Section II quotes from this appendix."""
    product = compose(SECOND, FIRST)
    first, second = ((generic(f"x{k}", 2, 2), symmetric(f"y{k}"), generic(f"e{k}", 2, 1)) for k in "ab")
    library = gs.Channel(*second) @ gs.Channel(*first)
    values = dict(zip((*FIRST, *SECOND), (*first, *second), strict=True))
    return proved(
        refs,
        r"""The product $\Psi_2 \circ \Psi_1$ acts on $\chi$ in the form of Eq. 6 again. Its drift is read off
        the argument, and its noise and displacement off the second and first derivatives of the exponent.""",
        Equal(
            r"(X_{21}, Y_{21}, \delta_{21})",
            product,
            printed=(X2 * X1, X2 * Y1 * X2.T + Y2, X2 * delta1 + delta2),
        ),
        Agree(tuple(evaluate(part, values) for part in product), (library.X, library.Y, library.delta)),
    )
