"""Exact formulas, LaTeX and verified numeric code for Gaussian open quantum systems.

Conventions: hbar = 1, a = (q + ip)/sqrt(2), x = (q1..qN, p1..pN), vacuum covariance I/2.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "errors": "GaussymError GaussymWarning InputError SingularEquationError TooLargeError UndecidedError "
    "UnstableError VerificationError",
    "algebra.zero": "is_zero",
    "algebra.functions": "CoshSqrt SinhcSqrt",
    "algebra.readable": "readable",
    "matrices.equations": "solve_lyapunov solve_stein",
    "matrices.exponential": "expm",
    "matrices.jordan": "jordan_blocks jordan_chains",
    "matrices.exceptional": "exceptional_points",
    "gaussian.phase_space": "symplectic_form interleaved_to_grouped",
    "gaussian.operators": "Mode",
    "gaussian.generator": "Generator",
    "gaussian.channel": "Channel",
    "gaussian.state": "State",
    "modelfile": "load loads example",
    "report": "latex",
    "codegen": "kernel export",
}
_HOME = {name: home for home, names in _HOMES.items() for name in names.split()}
_MODULES = {
    "builders": "matrices.builders",
    "models": "gaussian.models",
    "conventions": "gaussian.conventions",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"gaussym.{_MODULES[name]}")
    if name in _HOME:
        return getattr(import_module(f"gaussym.{_HOME[name]}"), name)
    raise AttributeError(f"module 'gaussym' has no attribute {name!r}")
