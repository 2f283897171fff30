"""How the kernels, which stand higher in the package, lend their speed to averages, integrals and optima."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

if TYPE_CHECKING:  # this file is read when the package is imported, which has to be quick
    import numpy as np
    import sympy as sp

    from gaussym.matrices.integration.compiled_steps import Compiler


class Samples(NamedTuple):
    """For each point a row of values, their absolute error and an `Outcome`.

    Values that are NaN although they count as found are undecided. Where they are ``delicate``, doubles were
    not enough for them.
    """

    values: np.ndarray
    error: np.ndarray
    outcome: np.ndarray
    delicate: np.ndarray


class Machine(ABC):
    """Makes fast functions of formulas, for results that are wanted to the relative tolerance ``rtol``."""

    #: The machine for single numbers, which the package puts here.
    usual: ClassVar[Callable[[], Machine]]
    rtol: float
    #: What turns the steps of a long integration into machine code, unless that is unwanted.
    compiler: Compiler | None = None

    @abstractmethod
    def __call__(
        self,
        symbols: Sequence[sp.Symbol],
        exprs: Sequence[sp.Expr],
        condition: sp.Basic | bool = True,
        *,
        real: bool = False,
        rough: bool = False,
        rounded: Sequence[sp.Symbol] = (),
    ) -> Callable[[np.ndarray], Samples]:
        """The function of points, which are columns. It is ``rough`` if a few digits will do.

        If it is ``real``, it has no value where a formula is not. Arguments are exact unless ``rounded``.
        """
