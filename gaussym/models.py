"""Ready-made one-mode models, with their parameters left as symbols.

They are those of F. E. Quintela Rodríguez, "Exceptional points in Gaussian channels: diffusion
gauging and drift-governed spectrum", Section III. Fix parameters with ``model.subs({"kappa": 1})``.

Examples
--------
>>> import gaussym as gs
>>> list(gs.models.squeezed_reservoir().parameters)
['kappa', 'Delta', 'epsilon', 'r', 'phi']
"""

from typing import Any

import sympy as sp

from gaussym.algebra.rings.exact import exact
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.channel import Channel
from gaussym.gaussian.dynamics.generator import Generator
from gaussym.gaussian.operators.ladder import Mode
from gaussym.matrices.exponentials.propagators import expm

__all__ = [
    "NOISE_MODELS",
    "attenuator",
    "critically_damped_oscillator",
    "damped_oscillator",
    "memory_channel",
    "memory_factor",
    "quadrature_diffusion",
    "squeezed_reservoir",
]

NOISE_MODELS = ("isotropic", "anisotropic", "aligned")

_kappa, _gamma, _nu, _t, _alpha, _omega_0 = sp.symbols("kappa gamma nu t alpha omega_0", positive=True)
_Delta, _epsilon, _phi, _lambda, _omega, _s = sp.symbols("Delta epsilon phi lambda omega s", real=True)
_r, _depth, _buffer, _eta, _nbar, _sigma = sp.symbols("r depth buffer eta nbar sigma", nonnegative=True)


def squeezed_reservoir(*, branch: int | None = None) -> Generator:
    """A degenerate parametric amplifier that decays into a squeezed reservoir (Eqs. 51-54).

    The parameters are the damping rate ``kappa``, the detuning ``Delta``, the pump ``epsilon``, and
    the reservoir's squeezing ``r`` and phase ``phi``.

    Parameters
    ----------
    branch
        +1 or -1 puts the model on the line of exceptional points ``Delta = branch * epsilon``.
    """
    mode = Mode("a")
    detuning = _Delta if branch is None else _sign(branch) * _epsilon
    hamiltonian = detuning * mode.dag * mode.a + _epsilon / 2 * (mode.a**2 + mode.dag**2)
    jump = sp.sqrt(_kappa) * (sp.cosh(_r) * mode.a + sp.exp(sp.I * _phi) * sp.sinh(_r) * mode.dag)
    parameters = _declare([_kappa, _Delta, _epsilon, _r, _phi], hamiltonian, jump)
    name = "squeezed reservoir" + _on_branch("Delta", "epsilon", branch)
    return Generator.from_lindblad(hamiltonian, [jump], [mode], name=name, parameters=parameters)


def memory_factor() -> sp.Expr:
    """The memory factor ``exp(-gamma t + depth sin(nu t))`` (Eq. 81, where ``depth`` is called r).

    It stays below 1 for all t > 0 if ``depth < gamma / nu``.
    """
    return sp.exp(-_gamma * _t + _depth * sp.sin(_nu * _t))


def memory_channel(noise: str = "isotropic", *, branch: int | None = None, memory: Any = None) -> Channel:
    """The non-Markovian family ``X = kappa(t) exp(tB)`` with ``B = [[lambda, omega], [-omega, -lambda]]``.

    Eqs. 79-93. The noise lies above the least that complete positivity allows by ``buffer``, as long
    as kappa(t) ≤ 1.

    Parameters
    ----------
    noise
        ``"isotropic"``: a multiple of the identity (Eq. 87). ``"anisotropic"``: diagonal, with the
        ratio ``exp(2 s)`` between q and p (Eqs. 89-90). ``"aligned"``: stretched along BBᵀ with the
        weight ``alpha`` (Eqs. 92-93); it is undefined at ``lambda = omega = 0``.
    branch
        +1 or -1 puts the model on the line of exceptional points ``lambda = branch * omega``.
    memory
        The factor kappa(t), as a number or a SymPy expression. The default is `memory_factor`.
    """
    if noise not in NOISE_MODELS:
        raise InputError(f"unknown noise model {noise!r}; choose from {', '.join(NOISE_MODELS)}")
    kappa = memory_factor() if memory is None else exact(memory)
    kappa = kappa.xreplace({symbol: _t for symbol in kappa.free_symbols if symbol.name == "t"})
    diagonal = _lambda if branch is None else _sign(branch) * _omega
    B = sp.Matrix([[diagonal, _omega], [-_omega, -diagonal]])
    X, Y = kappa * expm(_t * B), _near_minimal_noise(noise, kappa, B)
    order = [_lambda, _omega, _t, *sorted(kappa.free_symbols, key=str), _buffer, _s, _alpha]
    parameters = _declare(order, X, Y)
    names = {symbol: text for symbol, text in {_depth: "r", _buffer: r"\varepsilon"}.items() if Y.has(symbol)}
    name = f"memory channel, {noise} noise" + _on_branch("lambda", "omega", branch)
    return Channel(X, Y, name=name, parameters=parameters, symbol_names=names)


def attenuator() -> Channel:
    """Thermal loss with transmissivity ``eta`` ≤ 1 and bath occupation ``nbar`` (Eq. 94)."""
    X, Y = sp.sqrt(_eta) * sp.eye(2), (1 - _eta) * (_nbar + sp.S.Half) * sp.eye(2)
    return Channel(X, Y, name="attenuator", parameters=_declare([_eta, _nbar], Y))


def quadrature_diffusion() -> Channel:
    """Random kicks of variance ``sigma**2`` in p (Eq. 95). It has no fixed point."""
    return Channel(sp.eye(2), sp.diag(0, _sigma**2), name="quadrature diffusion")


def damped_oscillator() -> Generator:
    """An oscillator with ``q'' + gamma q' + omega_0**2 q = 0`` on average, in a bath of occupation ``nbar``.

    Thermal loss damps q and p alike; the Hamiltonian term ``gamma (qp + pq)/4`` moves all friction to p.
    """
    return _oscillator(_gamma, "damped oscillator")


def critically_damped_oscillator() -> Generator:
    """`damped_oscillator` at its exceptional point ``gamma = 2 omega_0`` (Section III B 3)."""
    return _oscillator(2 * _omega_0, "critically damped oscillator")


def _oscillator(friction: sp.Expr, name: str) -> Generator:
    mode = Mode("a")
    hamiltonian = _omega_0 * mode.dag * mode.a + friction / 4 * (mode.q * mode.p + mode.p * mode.q)
    jumps = [sp.sqrt(friction * (_nbar + 1)) * mode.a, sp.sqrt(friction * _nbar) * mode.dag]
    parameters = _declare([_omega_0, _gamma, _nbar], hamiltonian, *jumps)
    return Generator.from_lindblad(hamiltonian, jumps, [mode], name=name, parameters=parameters)


def _near_minimal_noise(noise: str, kappa: sp.Expr, B: sp.Matrix) -> sp.Matrix:
    if noise == "isotropic":
        return (abs(1 - kappa**2) / 2 + _buffer) * sp.eye(2)
    if noise == "anisotropic":
        shape = sp.diag(sp.exp(_s), sp.exp(-_s))
    else:
        shape = (sp.eye(2) + _alpha * B * B.T / (B * B.T).trace()).applyfunc(sp.factor)
    return ((1 - kappa**2) / 2 + _buffer) * shape / sp.sqrt(sp.factor(shape.det()))


def _declare(order: list[sp.Symbol], *contents: Any) -> dict[str, sp.Symbol]:
    return {symbol.name: symbol for symbol in order if any(item.has(symbol) for item in contents)}


def _sign(branch: int) -> int:
    if branch not in (1, -1):
        raise InputError(f"branch must be +1 or -1, not {branch!r}")
    return int(branch)


def _on_branch(left: str, right: str, branch: int | None) -> str:
    return "" if branch is None else f", {left} = {'-' if branch < 0 else ''}{right}"
