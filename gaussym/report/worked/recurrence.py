"""A uniform open chain of any length, from the recurrence of its determinants."""

from collections.abc import Iterator
from functools import partial

import sympy as sp

from gaussym.gaussian.chains.any_length import AnyLength
from gaussym.gaussian.chains.size_checks import SIZES
from gaussym.matrices.chains.uniform_chain import LADDER, determinant
from gaussym.proofs.checks import Agree, Chain
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import named
from gaussym.report.worked.sheet import Part, Sheet, escape_words, notation, step


def sections(found: AnyLength) -> dict[str, tuple[Part, ...]]:
    """The titles with their parts."""
    parts = {
        "The recurrence": _recurrence,
        "Eigenvalues and threshold": _spectrum,
        "Exceptional points": _exceptional_points,
        "Gain from end to end": _gains,
    }
    return {title: (partial(part, found=found),) for title, part in parts.items()}


def _recurrence(sheet: Sheet, found: AnyLength) -> Iterator[Step]:
    chain, N = found.chain, found.size
    D, R, L = (sheet.name(*pair) for pair in zip("DRL", chain.blocks, strict=True))
    pair = r"a_j, a_j^\dagger" if chain.basis == LADDER else "q_j, p_j"
    yield step(
        rf"""Without the inputs, the column $@x_j = ({pair})^T$ obeys
        $\dot{{@x}}_j = @R @x_{{j-1}} + @D @x_j + @L @x_{{j+1}}$ on each of the $@<{N}>$ sites, where
        $@x_0 = @x_{{@<{N}>+1}} = 0$ and""",
        *(notation(x.name, x.value) for x in (D, R, L)),
        key="blocks",
    )
    products = sp.diag(*(p for _, p in chain.branches)).as_immutable()
    yield step(
        "Both $@D$ and the product of the hoppings are diagonal, and they commute with $@R$ and $@L$:",
        Chain(L * R, R * L, named(sheet.symbol("P"), products)),
        *(Agree(x * y.value, y.value * x) for x in (D.value, products) for y in (R, L)),
    )
    text = "So each component is a scalar chain. The first has the diagonal entry and the product"
    d, p, z, angle = map(sheet.symbol, ("d", "p", "z", "varphi"))
    yield step(text, *map(notation, (d, p), chain.branches[0]), key="entries")
    root, k = sp.Dummy(), sp.Dummy(integer=True)
    waves = [root ** (k - j) * sp.sin((k - j + 1) * angle) for j in range(3)]
    yield step(
        r"""Let $@T_k$ be the determinant of $s - @A$ for $k$ sites of one component, and $@z = s - @d$.
        Expanding it along its last row gives, with $@T_0 = 1$ and $@T_1 = @z$,""",
        notation("@T_k", "@z @T_{k-1} - @p @T_{k-2}"),
        *(Agree(_tridiagonal(size, z, p).det(), determinant(size, z, p)) for size in SIZES),
        key="recurrence",
    )
    yield step(
        r"""At $@p = 0$ this is $@z^k$. Otherwise put $@z = 2 \sqrt{@p} \cos @{varphi}$, with either root and
        a complex angle. Then the addition theorem shows that Eq.~\eqref{recurrence} is solved by the
        Chebyshev polynomials of the second kind,""",
        notation("@T_k", r"(\sqrt{@p})^k \sin((k + 1) @{varphi})/\sin @{varphi}"),
        notation("@T_k", r"(\sqrt{@p})^k U_k(@z/(2 \sqrt{@p}))"),
        Agree(sp.expand(waves[0] - 2 * root * sp.cos(angle) * waves[1] + root**2 * waves[2]), sp.S.Zero),
        key="chebyshev",
    )


def _tridiagonal(size: int, z: sp.Expr, p: sp.Expr) -> sp.Matrix:
    return sp.Matrix(size, size, lambda i, j: {0: z, 1: -p, -1: -1}.get(i - j, 0))


def _spectrum(sheet: Sheet, found: AnyLength) -> Iterator[Step]:
    N, n = (f"@<{x}>" for x in (found.size, found.index))
    yield step(
        rf"""By Eq.~\eqref{{chebyshev}}, $@T_{N}$ vanishes at $@{{varphi}} = {n} \pi/({N} + 1)$ for ${n}$ from
        1 to ${N}$. So the eigenvalues of the two components are""",
        *(notation(*line) for line in found.eigenvalue_formulas()),
        key="eigenvalues",
    )
    yield step(
        rf"""With $@c = \cos(\pi/({N} + 1))$, the greatest real part is
        $\mathrm{{Re}}\, @d + 2 @c\, |\mathrm{{Re}} \sqrt{{@p}}|$. We remove the root by
        $2 (\mathrm{{Re}} \sqrt{{@p}})^2 = |@p| + \mathrm{{Re}}\, @p$, and find that the chain is stable"""
        + {sp.true: " for all allowed values.", sp.false: " nowhere."}.get(found.stability, " where"),
        *[notation(None, found.stability)] * bool(found.stability.args),
        key="threshold",
    )
    yield step(
        f"""These formulas, and those below, were compared with the general methods at sample values for
        {SIZES[0]} to {SIZES[-1]} sites."""
    )


def _exceptional_points(sheet: Sheet, found: AnyLength) -> Iterator[Step]:
    yield step(
        rf"""Unless $@p = 0$, the eigenvalues of a component are distinct, and the drift is diagonalisable. At
        $@p = 0$ all of them are $@d$, and the power $k$ of $@A - @d$ holds only $@R^k$ and $@L^k$, at $k$
        sites from the diagonal. So a Jordan block spans all $@<{found.size}>$ sites if a hopping is left
        whose square is not zero."""
        + " That happens for no allowed values." * (not found.exceptional_points)
    )
    for order, where in found.exceptional_points:
        text = f"The largest block has the size ${order if order.is_number else f'@<{order}>'}$"
        yield step(f"{text} where", notation(None, where)) if where.args else step(f"{text} everywhere.")


def _gains(sheet: Sheet, found: AnyLength) -> Iterator[Step]:
    N = f"@<{found.size}>"
    if found.gains:
        yield step(
            rf"""By Cramer's rule, the block of $(s - @A)^{{-1}}$ that leads from the first site to the last
            is $@R^{{{N}-1}}/@T_{N}$, and on the way back $@L$ takes the place of $@R$. A gain is the
            squared modulus of its entry between two ports at $s = -\mathrm{{i}} @<{found.frequency}>$, times
            their rates. It holds where the chain is stable."""
        )
    gains, meanings = found.gain_formulas()
    for label, gain in gains:
        yield step(escape_words(f"The {label} is"), notation(sheet.symbol("G"), gain))
    if meanings:
        yield step("Here", *(notation(*line) for line in meanings))
