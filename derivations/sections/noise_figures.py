"""Section III B 2: what the text and the captions say about Figs. 3 and 4."""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy import Rational

import gaussym as gs
from gaussym.derivations.common.explicit import SIGMA, at, eigenvalues, invariants
from gaussym.derivations.common.one_mode_terms import (
    half,
)
from gaussym.derivations.sections.jordan_drifts import FAMILY, B, kappa, lam, omega, t
from gaussym.derivations.sections.noise_models import (
    STANDARD,
    STANDARD_TEXT,
    branch_covariance,
    buffer,
    covariance_at,
    margin,
)
from gaussym.derivations.sections.reservoir_figures import MAX, MIN, POINTS
from gaussym.proofs.checks import Agree, Chain, Equal, Witness, same
from gaussym.proofs.steps import Step, checked, differs, proved
from gaussym.proofs.terms import (
    modulus,
    named,
    term,
)


def derive() -> Iterator[Step]:
    yield _saturation()
    yield _whole_plane()
    yield _isotropic_branches()
    yield _anisotropic_branches()
    yield _where_the_gap_shows()
    yield _no_splitting()
    yield _strongest_features()


@cache
def _spectrum(noise: str, branch: int, value: float) -> tuple[sp.Expr, sp.Expr]:
    return eigenvalues(at(branch_covariance(noise, branch), omega=value, **STANDARD))


def _turned(noise: str) -> Agree:
    """A quarter turn of phase space takes the covariance on one line to that on the other."""
    return Agree(branch_covariance(noise, -1), SIGMA * branch_covariance(noise, 1) * SIGMA.T)


def _saturation() -> Step:
    strength = named("y", FAMILY.Y[0, 0].xreplace({buffer: margin}))
    return proved(
        "Fig. 3a",
        "The noise of this panel saturates the bound of Eq. 86 up to the buffer.",
        Chain(strength - half * modulus(1 - term(kappa) ** 2), margin),
        key="fig-3a",
    )


def _whole_plane() -> Step:
    radius = eigenvalues(at(FAMILY.X, omega=0, **{"lambda": 1}, **STANDARD))[1]
    spectrum = eigenvalues(covariance_at("isotropic", 1, 0))
    even, uneven = (
        [eigenvalues(covariance_at(noise, value, 0))[0] for value in (-0.25, 0)]
        for noise in ("isotropic", "anisotropic")
    )
    return checked(
        "Fig. 3a, Fig. 3b, Fig. 3c",
        "In the stable regime, the text finds the three models broadly similar.",
        Agree(invariants(FAMILY.X), (2 * kappa * gs.CoshSqrt(t**2 * (lam**2 - omega**2)), kappa**2)),
        Witness(
            rf"For isotropic noise with {STANDARD_TEXT}, at $(\lambda, \omega) = (1, 0)$:",
            {r"\mathrm{spr}\,X": radius, r"\text{eigenvalues of } S": spectrum},
            shows=(radius > 1) & (spectrum[0] < 0),
        ),
        Witness(
            r"The least eigenvalue along $\omega = 0$, at $\lambda = -1/4, 0$:",
            {r"\text{isotropic}": tuple(even), r"\text{anisotropic}": tuple(uneven)},
            shows=(even[0] < even[1]) & (uneven[0] > uneven[1]),
        ),
        finding=r"""The stable regime is $\kappa(t) \exp(t\,\mathrm{Re}\sqrt{\lambda^2 - \omega^2}) < 1$,
        and our panels mask the rest of the plane. Inside it, the least eigenvalues of two models can slope in
        opposite directions.""",
        rank="remark",
        scope=POINTS,
        key="fig-3",
    )


def _isotropic_branches() -> Step:
    return proved(
        "Fig. 4a",
        r"""With isotropic noise the two lines have the same eigenvalues. The reason is that a quarter turn of
        phase space, $B \to \Sigma B\Sigma^T$, exchanges them; $B + B^T$ and $BB^T$ themselves differ between
        the lines.""",
        Agree(B.xreplace({lam: -lam}), SIGMA * B * SIGMA.T),
        _turned("isotropic"),
        Equal(
            "",
            invariants(branch_covariance("isotropic", -1)),
            printed=invariants(branch_covariance("isotropic", 1)),
        ),
        key="fig-4a",
    )


def _anisotropic_branches() -> Step:
    plus, minus = branch_covariance("anisotropic", 1), branch_covariance("anisotropic", -1)
    spectra = [_spectrum("anisotropic", branch, value) for branch, value in ((1, 1), (-1, 1), (-1, -1))]
    return checked(
        "Fig. 4b",
        "With anisotropic noise, the two lines are said to have different eigenvalues.",
        Agree(invariants(minus.xreplace({omega: -omega})), invariants(plus)),
        Witness(
            rf"The eigenvalues for {STANDARD_TEXT}, at three points $(\lambda, \omega)$:",
            dict(
                zip(
                    (r"\text{at } (1, 1)", r"\text{at } (-1, 1)", r"\text{at } (1, -1)"), spectra, strict=True
                )
            ),
            shows=spectra[0][1] > spectra[1][1],
        ),
        finding=r"""They differ when the lines are compared at equal $\omega$, as in our panel. At equal
        $\lambda$ they coincide exactly.""",
        rank="remark",
        scope=POINTS,
        key="fig-4b",
    )


def _where_the_gap_shows() -> Step:
    gap = (branch_covariance("anisotropic", 1) - branch_covariance("anisotropic", -1)).trace()
    pairs = [(_spectrum("anisotropic", 1, w)[1], _spectrum("anisotropic", -1, w)[1]) for w in (0.1, 0.5, 5)]
    gaps = tuple(plus - minus for plus, minus in pairs)
    least = tuple(
        _spectrum("anisotropic", -1, w)[0] - _spectrum("anisotropic", 1, w)[0] for w in (0.1, 0.5, 5)
    )
    relative = tuple(2 * (plus - minus) / (plus + minus) for plus, minus in pairs)
    return checked(
        "Fig. 4b",
        "With anisotropic noise, the two lines are said to differ most near the origin.",
        Agree(gap, omega * gap.subs(omega, 1)),
        Agree(*(branch_covariance("anisotropic", branch).subs(omega, 0) for branch in (1, -1))),
        Witness(
            rf"The gap in ${MAX}$ for {STANDARD_TEXT}, at $\omega = 0.1, 0.5, 5$:",
            {r"\text{gap}": gaps, r"\text{gap over mean}": relative},
            shows=sp.And(
                gaps[0] < gaps[1], gaps[1] < gaps[2], relative[1] > relative[0], relative[1] > relative[2]
            ),
        ),
        Witness(
            rf"The gap in ${MIN}$ at the same points:",
            {r"\text{gap}": least},
            shows=(least[1] > least[0]) & (least[1] > least[2]),
        ),
        finding=r"""That describes the smaller eigenvalue, or the gap over the mean, and both peak away from
        the origin. At $\omega = 0$ the lines share one $S_t$, and their traces part in proportion to
        $\omega$.""",
        rank="remark",
        scope=POINTS,
        key="fig-4b-location",
    )


def _no_splitting() -> Step:
    plus, minus = branch_covariance("aligned", 1), branch_covariance("aligned", -1)
    spectra = [_spectrum("aligned", branch, 1) for branch in (1, -1)]
    return differs(
        "Fig. 4c",
        "The caption speaks of a splitting between the two lines when the noise follows the drift.",
        _turned("aligned"),
        Agree(invariants(minus.xreplace({omega: -omega})), invariants(plus)),
        Witness(
            rf"The eigenvalues for {STANDARD_TEXT}, at $\omega = 1$:",
            {r"\text{on } \lambda = \omega": spectra[0], r"\text{on } \lambda = -\omega": spectra[1]},
            shows=same(spectra[0], spectra[1], {}),
        ),
        finding=r"""The sign change of the correlations turns the axes of $S_t$ but leaves its
        eigenvalues: $S_- = \Sigma S_+ \Sigma^T$ for all parameters. So Eqs. 91 to 93 give the same curves on
        both lines, at equal $\omega$ and also at equal $\lambda$.""",
        rank="result",
        key="fig-4c",
    )


def _strongest_features() -> Step:
    h = Rational(1, 10000)
    below, on, above = (eigenvalues(covariance_at("aligned", 1 + shift, 1))[1] for shift in (-h, 0, h))
    slopes = ((on - below) / h, (above - on) / h)
    gaps = tuple(
        _spectrum(noise, 1, 1)[1] - _spectrum(noise, -1, 1)[1] for noise in ("aligned", "anisotropic")
    )
    return checked(
        "Fig. 4c",
        "Of the three models, the third is said to respond most to the exceptional points.",
        Witness(
            rf"""For {STANDARD_TEXT}, the slope of ${MAX}$ in $\lambda$ on either side of
            $\lambda = \omega = 1$:""",
            {r"\text{slopes}": slopes},
            shows=abs(slopes[0] - slopes[1]) < slopes[0] / 100,
        ),
        Witness(
            rf"The gap in ${MAX}$ between the lines at $\omega = 1$:",
            {r"\text{aligned}": gaps[0], r"\text{anisotropic}": gaps[1]},
            shows=same(gaps[0], 0, {}) and gaps[1] > 0,
        ),
        finding="""That fits the point $B = 0$, where this noise jumps (Eq. 92). Elsewhere the eigenvalues
        cross the lines without a kink, and only the anisotropic model tells the lines apart.""",
        rank="remark",
        scope=POINTS,
        key="fig-4c-features",
    )
