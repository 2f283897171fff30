"""States, channels and generators to and from the conventions of QuTiP and The Walrus.

===========  ====  ====================  =================
library      hbar  order                 vacuum covariance
===========  ====  ====================  =================
gaussym      1     q1..qN, p1..pN        I/2
QuTiP        1     q1, p1, ..., qN, pN   I/2
The Walrus   2     q1..qN, p1..pN        I
===========  ====  ====================  =================

Neither library is imported. What comes in is checked against the uncertainty relation or for
complete positivity, because a violation usually means that the conventions were mixed up.

Examples
--------
>>> import gaussym as gs
>>> gs.conventions.to_walrus(gs.State.vacuum())[1].tolist()
[[1.0, 0.0], [0.0, 1.0]]
"""

import warnings
from typing import Any

import numpy as np
import sympy as sp

from gaussym.algebra.rings import exact as exactly
from gaussym.algebra.special.functions import to_complex
from gaussym.errors import GaussymWarning, InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.channel import Channel
from gaussym.gaussian.dynamics.generator import Generator
from gaussym.gaussian.nodes.given import matrix_labels
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.phase_space.symplectic import interleaved_to_grouped, symplectic_form
from gaussym.gaussian.quantities.steady import input_noise

__all__ = [
    "channel_from_qutip",
    "channel_from_walrus",
    "generator_from_qutip",
    "generator_from_walrus",
    "state_from_qutip",
    "state_from_walrus",
    "to_qutip",
    "to_walrus",
]

# What rounding and a truncated Fock space may leave of an exact zero, relative to the scale of the entries.
_ROUNDING, _TRUNCATION = 1e-10, 1e-6
# What is left where the frequencies of a drift cancel, relative to them.
_CANCELLATION = 1e-13


def to_qutip(thing: State | Model, *, exact: bool = False) -> tuple[Any, ...]:
    """(mean, covariance), (X, Y, delta) or (A, D, u), interleaved and with hbar = 1.

    The parts are NumPy arrays, or with ``exact`` SymPy matrices, which may hold symbols.
    """
    return _exported(thing, sp.S.One, True, exact)


def to_walrus(thing: State | Model, *, hbar: Any = 2, exact: bool = False) -> tuple[Any, ...]:
    """Like `to_qutip`, grouped and with hbar = 2."""
    return _exported(thing, _hbar(hbar), False, exact)


def state_from_qutip(mean: Any, covariance: Any, *, modes: Any = None) -> State:
    """A state from interleaved moments with hbar = 1, as `qutip.covariance_matrix` gives them."""
    return _state(mean, covariance, sp.S.One, True, modes)


def state_from_walrus(mean: Any, covariance: Any, *, hbar: Any = 2, modes: Any = None) -> State:
    """A state from grouped moments with hbar = 2."""
    return _state(mean, covariance, _hbar(hbar), False, modes)


def channel_from_qutip(X: Any, Y: Any, delta: Any = None, **options: Any) -> Channel:
    """A channel from interleaved matrices with hbar = 1; the options are those of `Channel`."""
    return _model(Channel, X, Y, delta, sp.S.One, True, options)


def channel_from_walrus(X: Any, Y: Any, delta: Any = None, *, hbar: Any = 2, **options: Any) -> Channel:
    """A channel from grouped matrices with hbar = 2."""
    return _model(Channel, X, Y, delta, _hbar(hbar), False, options)


def generator_from_qutip(A: Any, D: Any, u: Any = None, **options: Any) -> Generator:
    """A generator from interleaved matrices with hbar = 1."""
    return _model(Generator, A, D, u, sp.S.One, True, options)


def generator_from_walrus(A: Any, D: Any, u: Any = None, *, hbar: Any = 2, **options: Any) -> Generator:
    """A generator from grouped matrices with hbar = 2."""
    return _model(Generator, A, D, u, _hbar(hbar), False, options)


def _hbar(value: Any) -> sp.Expr:
    hbar = exactly.exact(value)
    if not hbar.is_positive:
        raise InputError(f"hbar must be positive, not {hbar}")
    return hbar


def _exported(thing: State | Model, hbar: sp.Expr, interleaved: bool, exact: bool) -> tuple[Any, ...]:
    if not isinstance(thing, State | Model):
        raise InputError(f"expected a State, a Channel or a Generator, got {type(thing).__name__}")
    if thing.variables:
        raise InputError("other conventions have rows for modes alone; take the reduced() state of the modes")
    P = _order(2 * len(thing.modes), interleaved).T
    if isinstance(thing, State):
        parts = [sp.sqrt(hbar) * P * thing.mean, hbar * P * thing.covariance * P.T]
    else:
        thing.node.check_markovian("a generator in other conventions")
        parts = [
            P * thing.drift * P.T,
            hbar * P * thing.diffusion * P.T,
            sp.sqrt(hbar) * P * thing.displacement,
        ]
    if exact:
        return tuple(parts)
    if unset := sorted({symbol.name for part in parts for symbol in part.free_symbols}):
        raise InputError(f"arrays need values for {', '.join(unset)}: use subs first, or pass exact=True")
    return tuple(_array(part).real[:, 0] if part.cols == 1 else _array(part).real for part in parts)


def _state(mean: Any, covariance: Any, hbar: sp.Expr, interleaved: bool, modes: Any) -> State:
    covariance = _matrix(covariance, "the covariance", interleaved, hbar, symmetric=True) / hbar
    mean = _vector(mean, "the mean", covariance.rows, interleaved, sp.sqrt(hbar)) / sp.sqrt(hbar)
    state = State(mean, covariance, modes=modes)
    _warn_unless_positive(
        covariance + sp.I * symplectic_form(len(state.modes)) / 2, "the state breaks the uncertainty relation"
    )
    return state


def _model(
    kind: Any, drift: Any, noise: Any, shift: Any, hbar: sp.Expr, interleaved: bool, options: dict
) -> Any:
    names = matrix_labels(kind.discrete)
    drift = _matrix(drift, names[0], interleaved, sp.S.Zero, symmetric=False)
    rate = sp.S.One if kind.discrete else max((abs(x) for x in drift if x.is_Rational), default=sp.S.Zero)
    noise = _matrix(noise, names[1], interleaved, hbar * rate, symmetric=True) / hbar
    shift = _vector(shift, names[2], drift.rows, interleaved, sp.sqrt(hbar) * rate) / sp.sqrt(hbar)
    model = kind(drift, noise, shift, **options)
    _warn_unless_positive(input_noise(model), "the model is not completely positive", float(rate))
    return model


def _order(size: int, interleaved: bool) -> sp.ImmutableMatrix:
    return interleaved_to_grouped(size // 2) if interleaved else sp.ImmutableMatrix.eye(size)


def _matrix(value: Any, name: str, interleaved: bool, unit: sp.Expr, *, symmetric: bool) -> sp.MatrixBase:
    matrix = exactly.square_matrix(_rounded(value, symmetric, unit), name)
    if matrix.rows % 2:
        raise InputError(f"{name} has the wrong shape: N modes need 2N x 2N, not {matrix.rows}x{matrix.rows}")
    P = _order(matrix.rows, interleaved)
    return (P * matrix * P.T).as_mutable()


def _vector(value: Any, name: str, size: int, interleaved: bool, unit: sp.Expr) -> sp.MatrixBase:
    vector = exactly.exact_matrix([0] * size if value is None else _rounded(value, False, unit), name)
    if vector.shape not in ((size, 1), (1, size)):
        raise InputError(f"{name} has the wrong shape: it must have {size} entries")
    return (_order(size, interleaved) * vector.reshape(size, 1)).as_mutable()


def _rounded(value: Any, symmetric: bool, unit: sp.Expr) -> Any:
    """An array of floats without the imaginary part and the asymmetry that rounding leaves.

    ``unit`` is the natural size of the entries, for an array that holds nothing but rounding errors.
    """
    try:
        array = np.asarray(value)
    except ValueError:
        return value
    if array.dtype.kind not in "fc" or not array.size:
        return value
    noise = _ROUNDING * max(np.abs(array).max(), float(unit) if unit.is_number else 0)
    if np.abs(array.imag).max() <= noise:
        array = array.real
    if symmetric and array.shape == array.T.shape and np.abs(array - array.T).max() <= noise:
        array = (array + array.T) / 2
    return array


def _array(matrix: sp.MatrixBase) -> np.ndarray:
    return np.array([[to_complex(entry) for entry in row] for row in matrix.tolist()])


def _warn_unless_positive(hermitian: sp.MatrixBase, problem: str, rate: float = 1) -> None:
    """The imaginary part, which the commutators give, is the measure of what truncation may leave."""
    if not hermitian.free_symbols:
        array = _array(hermitian)
        least, *_, largest = np.linalg.eigvalsh(array)
        if least < -2 * _TRUNCATION * np.abs(array.imag).max() - _ROUNDING * largest - _CANCELLATION * rate:
            warnings.warn(
                f"{problem}; check hbar and the order of the quadratures", GaussymWarning, stacklevel=4
            )
