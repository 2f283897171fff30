"""Exact formulas, LaTeX and verified numeric code for Gaussian open quantum systems.

Conventions: hbar = 1, a = (q + ip)/sqrt(2), x = (q1..qN, p1..pN), vacuum covariance I/2.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Names load on first use, so that `import gaussym` and `gaussym --help` do not wait for SymPy.
_HOMES = {
    "algebra.functions": "CoshSqrt SinhcSqrt",
    "algebra.readable": "readable",
    "algebra.zero": "is_zero",
    "codegen": "Status export kernel",
    "errors": "GaussymError GaussymWarning InputError SingularEquationError TooLargeError UndecidedError "
    "UnstableError VerificationError",
    "gaussian.channel": "Channel",
    "gaussian.generator": "Generator",
    "gaussian.operators": "Mode",
    "gaussian.phase_space": "interleaved_to_grouped symplectic_form",
    "gaussian.state": "State",
    "matrices.equations": "solve_lyapunov solve_stein",
    "matrices.exceptional": "exceptional_points",
    "matrices.exponential": "expm",
    "matrices.jordan": "jordan_blocks jordan_chains",
    "gaussian.quantity": "Quantity",
    "modelfile.observables": "observe",
    "modelfile": "example load loads",
    "report": "latex",
}
_HOME = {name: home for home, names in _HOMES.items() for name in names.split()}
_MODULES = {"builders": "matrices", "conventions": "gaussian", "models": "gaussian"}

__all__ = sorted([*_HOME, *_MODULES])

if TYPE_CHECKING:
    from gaussym.algebra.functions import CoshSqrt, SinhcSqrt
    from gaussym.algebra.readable import readable
    from gaussym.algebra.zero import is_zero
    from gaussym.codegen import Status, export, kernel
    from gaussym.errors import (
        GaussymError,
        GaussymWarning,
        InputError,
        SingularEquationError,
        TooLargeError,
        UndecidedError,
        UnstableError,
        VerificationError,
    )
    from gaussym.gaussian import conventions, models
    from gaussym.gaussian.channel import Channel
    from gaussym.gaussian.generator import Generator
    from gaussym.gaussian.operators import Mode
    from gaussym.gaussian.phase_space import interleaved_to_grouped, symplectic_form
    from gaussym.gaussian.quantity import Quantity
    from gaussym.gaussian.state import State
    from gaussym.matrices import builders
    from gaussym.matrices.equations import solve_lyapunov, solve_stein
    from gaussym.matrices.exceptional import exceptional_points
    from gaussym.matrices.exponential import expm
    from gaussym.matrices.jordan import jordan_blocks, jordan_chains
    from gaussym.modelfile import example, load, loads
    from gaussym.modelfile.observables import observe
    from gaussym.report import latex


def __getattr__(name: str) -> object:
    if name in _MODULES:
        return import_module(f"gaussym.{_MODULES[name]}.{name}")
    if name in _HOME:
        return getattr(import_module(f"gaussym.{_HOME[name]}"), name)
    raise AttributeError(f"module 'gaussym' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
