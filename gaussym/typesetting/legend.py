"""Sentences that define the less common functions in a formula."""

from collections.abc import Iterable

import sympy as sp

from gaussym.algebra.special.functions import PolynomialRoot, SinhcSqrt
from gaussym.algebra.special.information import (
    CovarianceInformation,
    FidelityFactor,
    MeasuredEigenvalue,
    ModeEntropy,
)
from gaussym.algebra.special.matrix_modulus import MatrixModulus
from gaussym.algebra.special.matsubara import MatsubaraSum, OverRoots
from gaussym.algebra.special.normal_modes import (
    InNormalModes,
    InverseTemperature,
    OutsideSupport,
    PowerPurity,
)
from gaussym.algebra.special.ordered_eigenvalues import SymmetricEigenvalue, SymplecticEigenvalue
from gaussym.algebra.special.ranked_spectrum import Eigenvalue, PetermannFactor, Ranked, RankedSlope
from gaussym.algebra.special.root_sums import RootExp, RootExpOverlap, RootPow, RootPowOverlap

_ROOTS = "over the roots $r$ of the monic polynomial $p$ whose other coefficients are listed"
_EXP = rf"The function $\mathcal{{E}}_k(t; \dots)$ is the sum of $r^k \mathrm{{e}}^{{rt}}/p'(r)$ {_ROOTS}."
_POW = rf"The function $\mathcal{{P}}_k(m; \dots)$ is the sum of $r^{{k+m}}/p'(r)$ {_ROOTS}."
_ORDER = "by falling real part, and then by falling imaginary part"
_EIG = rf"The $\operatorname{{eig}}_k$ of a matrix are its eigenvalues, {_ORDER}."
_SENTENCES = {
    Ranked: [rf"The $\operatorname{{ranked}}_k$ of a list are its members, {_ORDER}."],
    RankedSlope: [
        rf"With its rows ordered by their first entry, {_ORDER}, the $\operatorname{{slope}}_k$ of a table "
        r"is the second entry of row $k$."
    ],
    Eigenvalue: [_EIG],
    PetermannFactor: [_EIG, r"$\operatorname{K}_k$ is the Petermann factor of $\operatorname{eig}_k$."],
    SinhcSqrt: [r"The function $\operatorname{sinhc}(z) = \sinh(z)/z$ is 1 at zero; $z$ may be imaginary."],
    PolynomialRoot: [r"The $\operatorname{root}_k$ of a polynomial in $s$ are its roots, counted from 0."],
    MatrixModulus: [r"The $\operatorname{abs}_{j,k}$ of a matrix are the entries of the root of its square."],
    SymmetricEigenvalue: [r"The $\lambda_k$ of a matrix are its eigenvalues, from the least."],
    SymplecticEigenvalue: [r"The $\nu_k$ of a matrix are its symplectic eigenvalues, from the least."],
    ModeEntropy: [
        r"The entropy of a mode is $\operatorname{f}(\nu) = (\nu + 1/2)\ln(\nu + 1/2) - "
        r"(\nu - 1/2)\ln(\nu - 1/2)$."
    ],
    MeasuredEigenvalue: [
        r"$\nu_{\mathrm{m}}(A, B, C, D) = \sqrt{E^{\min}}/2$ is the least symplectic eigenvalue left by a "
        r"Gaussian measurement (Adesso and Datta, Quantum versus classical correlations in Gaussian states)."
    ],
    CovarianceInformation: [
        r"$\mathcal{I}(V, V') = \operatorname{tr}(LV')/2$, where $VLV + \Sigma L\Sigma/4 = V'$."
    ],
    FidelityFactor: [
        r"$\Phi(V, W)$ is the product of $w + \sqrt{w^2 - 1}$ over the positive eigenvalues $w$ of "
        r"$2\mathrm{i}(V + W)^{-1}(\Sigma/4 + W\Sigma V)$."
    ],
    InverseTemperature: [r"$\operatorname{b}(\nu) = 2\operatorname{arcoth} 2\nu$, but 0 at $\nu = 1/2$."],
    PowerPurity: [r"$\operatorname{p}(\nu, s) = \tanh(s\operatorname{arcoth} 2\nu)$, and 1 at $\nu = 1/2$."],
    OutsideSupport: [r"$\iota(x)$ is 0 at $x = 0$, and infinite elsewhere."],
    InNormalModes: [
        r"$\operatorname{W}(V, h_1, h_2, \dots)$ is the matrix $V$ with the $h_k$ in place of its symplectic "
        r"eigenvalues, from the least."
    ],
    OverRoots: [
        r"In a sum over roots, $\psi$ is the digamma function; at zero temperature, the logarithm of minus "
        r"the root takes its place. Where roots meet, the sum is its limit."
    ],
    MatsubaraSum: [
        r"$\Psi_{k,m}(T, \dots) = 2\pi T \sum_{n \geq 1} \nu_n^k/p(\nu_n)^m$ with $\nu_n = 2\pi T n$, "
        r"where the other arguments are the lower coefficients of the monic polynomial $p$, in falling order."
    ],
    RootExp: [_EXP],
    RootPow: [_POW],
    RootExpOverlap: [
        _EXP,
        r"$\mathcal{E}_{j,k}$ is the integral of $\mathcal{E}_j\mathcal{E}_k$ from 0 to $t$.",
    ],
    RootPowOverlap: [
        _POW,
        r"$\mathcal{P}_{j,k}$ is the sum of $\mathcal{P}_j\mathcal{P}_k$ from 0 to $m - 1$.",
    ],
}


def legend(things: Iterable[sp.Basic]) -> list[str]:
    """LaTeX sentences for the functions that occur."""
    kinds = {type(call) for thing in things for call in thing.atoms(sp.Function)}
    return list(dict.fromkeys(text for kind, texts in _SENTENCES.items() if kind in kinds for text in texts))
