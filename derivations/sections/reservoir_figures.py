"""Section III A 1: what the text says about Figs. 1 and 2."""

import math
from collections.abc import Iterator

import sympy as sp

from gaussym.derivations.common.explicit import at, eigenvalues, invariants
from gaussym.derivations.sections.squeezed_reservoir import (
    MODEL,
    Delta,
    branch_covariance,
    epsilon,
    kappa,
    phi,
    r,
)
from gaussym.proofs.checks import Agree, Chain, Witness
from gaussym.proofs.steps import Step, checked, proved
from gaussym.proofs.terms import (
    named,
    term,
)

MIN, MAX = r"\lambda_{\min}", r"\lambda_{\max}"
#: The scope of whatever is said about a plot.
POINTS = "the stated points, since we have not seen the plots"


def derive() -> Iterator[Step]:
    yield _square_root_gap()
    yield _against_damping()
    yield _against_squeezing()
    yield _both_branches()
    yield _against_phase()


def _spectrum(branch: int, **point: object) -> tuple[sp.Expr, sp.Expr]:
    return eigenvalues(at(branch_covariance(branch), **point))


def _mirrored() -> Agree:
    """One branch at phi has the eigenvalues of the other at pi - phi."""
    return Agree(
        invariants(branch_covariance(-1)), invariants(branch_covariance(1).xreplace({phi: sp.pi - phi}))
    )


def _square_root_gap() -> Step:
    lower, upper = map(named, (r"\lambda_-", r"\lambda_+"), eigenvalues(MODEL.A))
    h = sp.Symbol("h", real=True)
    return proved(
        "Fig. 1",
        r"""The figure is said to show a square-root coalescence. At $\Delta = \pm(\epsilon - h)$ with
        $\epsilon \ne 0$, the squared gap has a simple zero in $h$, so the gap opens like $\sqrt h$. This
        concerns the eigenvalues of Eq. 61, not the plot itself.""",
        Chain(
            (upper - lower) ** 2,
            4 * term(h) * (term(2 * epsilon) - h),
            cases=[{Delta: epsilon - h}, {Delta: h - epsilon}],
        ),
        key="fig-1",
    )


def _against_damping() -> Step:
    least = [_spectrum(1, kappa=value, epsilon=1, r=0, phi=0)[0] for value in (1, 4)]
    largest = [_spectrum(1, kappa=value, epsilon=1, r=0.5, phi=-sp.pi / 2)[1] for value in (4, 10)]
    limit = branch_covariance(1).xreplace({kappa: sp.oo})
    return checked(
        "Fig. 2a",
        r"The text describes eigenvalues of $S$ that fall with the damping $\kappa$.",
        Agree(invariants(limit), invariants(sp.diag(sp.exp(-2 * r), sp.exp(2 * r)) / 2)),
        Witness(
            r"On $\Delta = \epsilon = 1$ with $r = 0$, at $\kappa = 1, 4$:",
            {MIN: tuple(least)},
            shows=least[0] < least[1],
        ),
        Witness(
            r"With $r = 1/2$ and $\phi = -\pi/2$, at $\kappa = 4, 10$:",
            {MAX: tuple(largest)},
            shows=largest[0] < largest[1],
        ),
        finding=r"""The trend depends on the parameters. As $\kappa$ grows the eigenvalues tend to those of
        the reservoir, $e^{\mp 2r}/2$, and either can do so from below.""",
        rank="remark",
        scope=POINTS,
        key="fig-2a",
    )


def _against_squeezing() -> Step:
    before, after = (_spectrum(1, kappa=1, epsilon=1, r=value, phi=0) for value in (0, 0.5))
    noise = branch_covariance(1)[0, 0]
    return checked(
        "Fig. 2b",
        r"The text describes eigenvalues of $S$ that grow with the squeezing $r$.",
        Agree(invariants(branch_covariance(1))[1], sp.S(1) / 4 + (2 * epsilon * noise / kappa) ** 2),
        Witness(
            r"On $\Delta = \epsilon = \kappa = 1$ with $\phi = 0$, at $r = 0, 1/2$:",
            {MIN: (before[0], after[0]), MAX: (before[1], after[1])},
            shows=(after[0] < before[0]) & (after[1] < before[1]),
        ),
        finding=r"""The trend depends on $\phi$. On $\Delta = \epsilon$ the product of the eigenvalues is
        $1/4 + (2\epsilon s_{qq}/\kappa)^2$, which falls at first whenever $\cos\phi > 0$.""",
        rank="remark",
        scope=POINTS,
        key="fig-2b",
    )


def _both_branches() -> Step:
    plus, minus = ([_spectrum(s, kappa=1, epsilon=1, r=v, phi=0)[0] for v in (0, 1, 2)] for s in (1, -1))
    return checked(
        "Fig. 2a, Fig. 2b",
        r"The response of $S$ to $\kappa$ and $r$ is said to depend little on the branch.",
        _mirrored(),
        Witness(
            r"For $\kappa = \epsilon = 1$ and $\phi = 0$, at $r = 0, 1, 2$:",
            {rf"{MIN}(\Delta = \epsilon)": tuple(plus), rf"{MIN}(\Delta = -\epsilon)": tuple(minus)},
            shows=sp.And(plus[0] > plus[1], plus[1] > plus[2], minus[0] < minus[1], minus[1] < minus[2]),
        ),
        finding=r"""The eigenvalues on one branch at $\phi$ are those on the other at $\pi - \phi$. They
        coincide where $\cos\phi = 0$, and elsewhere their trends can be opposite.""",
        rank="remark",
        scope=POINTS,
        key="fig-2-branches",
    )


def _against_phase() -> Step:
    def separation(ratio: float) -> sp.Expr:
        """The angle in degrees between the peaks of Tr S on the two branches."""
        peaks = []
        for branch in (1, -1):
            trace = at(branch_covariance(branch), kappa=1, epsilon=ratio, r=0.5).trace().expand()
            peaks.append(sp.atan2(trace.coeff(sp.sin(phi)), trace.coeff(sp.cos(phi))))
        return (peaks[0] - peaks[1]) * 180 / sp.pi

    def peak(branch: int, ratio: float) -> int:
        largest = sp.lambdify(phi, _spectrum(branch, kappa=1, epsilon=ratio, r=0.5)[1], "math")
        return max(range(360), key=lambda degrees: largest(math.radians(degrees)))

    weak, strong = separation(0.1), separation(5)
    peaks = (peak(1, 0.1), peak(-1, 0.1))
    return checked(
        "Fig. 2c",
        r"As functions of $\phi$, the eigenvalues of the two branches are said to be in antiphase.",
        _mirrored(),
        Witness(
            r"""For $r = 1/2$ and $\epsilon/\kappa = 0.1, 5$, the peaks of $\mathrm{Tr}\,S$ on the two
            branches are this many degrees apart:""",
            {r"\phi_+ - \phi_-": (weak, strong)},
            shows=(weak < 30) & (strong > 150),
        ),
        Witness(
            rf"At $\epsilon/\kappa = 0.1$, ${MAX}$ peaks at these phases, to the nearest degree:",
            {r"(\phi_+, \phi_-)": peaks},
            shows=abs(peaks[0] - peaks[1]) < 30,
        ),
        finding=r"""What holds always is that $\phi \to \pi - \phi$ exchanges the branches. That amounts to
        antiphase for a strong pump, $\epsilon \gg \kappa$; for a weak one the peaks nearly coincide.""",
        rank="remark",
        scope=POINTS,
        key="fig-2c",
    )
