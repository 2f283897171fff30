"""The derivation for baths with memory: their kernels, the enlarged drift, and the Matsubara sums."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from gaussym.algebra.rings.zero import normal
from gaussym.algebra.shortening.gathering import gathered
from gaussym.algebra.special.matsubara import MatsubaraSum
from gaussym.gaussian.operators.ladder import Mode
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.gaussian.phase_space.variables import frequency_symbol
from gaussym.proofs.steps import Step
from gaussym.report.sections.lattice_lines import operator_lines
from gaussym.report.worked import criteria, exceptional, motion, observables
from gaussym.report.worked.sheet import Estimated, Part, Sheet, Unseen, escape_words, notation, step
from gaussym.typesetting.operator_notation import collected


def sections() -> dict[str, tuple[Part, ...]]:
    """Each title with the parts under it."""
    return {
        "Equations of motion": (motion.model, _langevin),
        "Stability": (criteria.characteristic_polynomial, criteria.criterion),
        "Steady state": (_spectral_integral, _in_equilibrium),
        "Exceptional points": (exceptional.manifold, _strata),
        "Observables": (observables.observables,),
    }


def _langevin(sheet: Sheet) -> Iterator[Step]:
    node: Any = sheet.shown.node
    s, omega = sheet.symbol("s"), frequency_symbol(sheet.shown, sheet.taken)
    lines = [notation(sheet.symbol(x.label.name), collected(x.value)) for x in node.lindblad.formulas()]
    lines = [notation(*x) for x in operator_lines(sheet)] or lines
    if node.lindblad.typed:
        yield from motion.as_typed(sheet, node.lindblad)
        lines = []
    text = r"Without the baths, the mean obeys $\dot{@d} = @{A_0} @d + @{u_0}$, with"
    yield step(text, *lines, notation(sheet.symbol("A_0"), sheet.writer.plain(node.bare.drift)))
    yield step(
        r"""A bath that couples to $@B = @w^T @x$ adds $-@f @B$ to the Hamiltonian, and so $@c @f$ to
        $\dot{@x}$, with $@c = -\Sigma @w$ and $[@x, @x^T] = \mathrm{i}\Sigma$. With its counterterm, the
        force is $@f = \xi - \int^t \tilde\gamma(t - t') \dot{@B}(t')\,\mathrm{d}t'$. The Laplace transform
        $@K(@s)$ of the kernel $\tilde\gamma$ has its poles on the left, and its real part on the imaginary
        axis is the spectral density $@J$ over the frequency."""
    )
    letters = *"BJK", "Theta"
    inverse = s * sp.eye(node.size) - node.bare.drift
    for bath, force in zip(node.baths, node.embedding.forces, strict=True):
        own = bath.operator(node.modes), omega * bath.friction(omega), bath.kernel(s), bath.temperature
        real_part = (bath.kernel(sp.I * omega) + bath.kernel(-sp.I * omega)) / 2
        shown = (notation(sheet.symbol(letter), x) for letter, x in zip(letters, own, strict=True))
        check = Unseen(real_part, bath.friction(omega), cases=sheet.points(omega)[:3])
        yield step(f"For ``{escape_words(str(bath.name))}'',", *shown, check)
        inverse += s * bath.kernel(s) * force * sp.Matrix([*bath.coupling, *[0] * len(node.variables)]).T
    point = sheet.points(s, where=s > 0)[0]
    resolvent = (s * sp.eye(node.enlarged.size) - node.drift).xreplace(point).evalf(40).inv()
    product = inverse.xreplace(point) * resolvent[: node.size, :] * node.embedding.entry.xreplace(point)
    yield step(
        r"""The response to a force is $@G(@s) = [@s - @{A_0} + \sum @s @K(@s) @c @w^T]^{-1}$. Each pole of
        a kernel is one more variable after $@x$, and the poles of $@G$ are eigenvalues of the enlarged
        drift""",
        sheet.short(sheet.drift),
        Estimated(sp.eye(node.size).as_immutable(), product.as_immutable(), cases=[{}]),
        key="drift",
    )


def _spectral_integral(sheet: Sheet) -> Iterator[Step]:
    yield step(
        r"""The noise $\xi$ of a bath at the temperature $@{Theta}$ has the symmetrised spectrum $@J
        \coth(\nu/2@{Theta})$ at the frequency $\nu$. Where the drift is stable, it adds $\int @J
        \coth(\nu/2@{Theta})\, @G(\mathrm{i}\nu) @c @c^T @G(-\mathrm{i}\nu)^T \mathrm{d}\nu/2\pi$ to the
        covariance. The poles of the hyperbolic cotangent turn this into a sum over the Matsubara
        frequencies $\nu_n = 2\pi@{Theta} n$, and partial fractions turn that into digamma functions of the
        eigenvalues."""
    )


def _in_equilibrium(sheet: Sheet) -> Iterator[Step]:
    """The variances of one mode by the fluctuation-dissipation theorem, which the library does not use."""
    node: Any = sheet.shown.node
    T, *others = {bath.temperature for bath in node.baths}
    if others or node.size > 2 or any(node.bare.diffusion) or node.bare.drift.trace() != 0:
        return
    s, mode, state = sheet.symbol("s"), Mode(node.modes[0]), sheet.shown.steady_state()
    matrix = s * sp.eye(node.enlarged.size) - node.drift
    p = sp.Poly(normal(matrix.det(method="berkowitz")), s)
    tops = -matrix.adjugate(method="berkowitz")[:2, :] * node.embedding.entry * symplectic_form(1)
    yield step(
        r"""\par In equilibrium the sum is $\operatorname{Var}(@{x_i}) = @{Theta} \sum_{n=-\infty}^{\infty}
        \chi_i(|\nu_n|)$, where the susceptibilities $\chi_i$ are the diagonal of $-@G\Sigma$. Their
        denominator is the polynomial $@P$ of Eq.~\eqref{polynomial}. The term $n = 0$ is classical, and the
        others sum to a digamma function $\psi$ at each root $@r$ of $@P$. At $@{Theta} = 0$, $\ln(-@r)$ takes
        its place, and where roots meet, the sum is its limit."""
    )
    points = sheet.points(T, where=node.system.stable)
    for k, (name, operator) in enumerate(zip("qp", (mode.q, mode.p), strict=True)):
        top, label = sp.Poly(normal(tops[k, k]), s), rf"\operatorname{{Var}}(@{{{sheet.indices[k]}}})"
        chi = notation(rf"\chi_{name}", sheet.writer.plain(top.as_expr()) / p.as_expr())
        if top.degree() > p.degree() - 2:
            yield step(rf"The sum for ${label}$ diverges, since it has the terms", chi)
            continue
        monic = p.all_coeffs()[1:]
        quantum = sum(sp.factor(c) * MatsubaraSum(k, 1, T, *monic) for (k,), c in top.terms()) / sp.pi
        classical = T * sp.factor(top.nth(0) / p.nth(0))
        check = Unseen(state.variance(operator).definition().value, classical + quantum, cases=points[:2])
        whole = gathered(classical + quantum, sheet.symbol("r"), lambda _: sheet.symbol("P"))
        yield step(f"For ${name}$,", chi, notation(label, whole), check)


def _strata(sheet: Sheet) -> Iterator[Step]:
    """The noise plays no part, and the state has no evolution to expand."""
    return exceptional.strata(sheet, lambda *_: iter(()))
