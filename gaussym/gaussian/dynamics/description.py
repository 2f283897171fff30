"""What a model consists of: a drift, a noise matrix, a displacement, and the names in them."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar, Self

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.real_sets.domain import domain, real_matrix, restricted
from gaussym.algebra.rings.exact import exact_matrix
from gaussym.algebra.shortening.ratios import Ratios, ratios_among
from gaussym.errors import InputError
from gaussym.gaussian.phase_space.abbreviation import Abbreviation
from gaussym.gaussian.phase_space.mode_names import mode_names
from gaussym.gaussian.phase_space.parameters import admissible, collect_parameters, replacements
from gaussym.gaussian.phase_space.physicality import (
    warn_on_construction,
)
from gaussym.gaussian.phase_space.symplectic import interleaved_to_grouped
from gaussym.gaussian.quantities.recipe import Values, remaining
from gaussym.matrices.equations.lyapunov_stein import drift_and_noise
from gaussym.matrices.implicit.unknowns import System
from gaussym.result import Formula, Result


def _defined_at(definition: Any, values: Values) -> Any:
    """A definition at these values, or nan where it has none: the model itself may not need it."""
    try:
        return at_values(definition, values)
    except (ArithmeticError, TypeError, ValueError):
        return sp.nan


class Description(Result):
    """The matrices of a `Model` with their names and their domain, and how values are put into them."""

    discrete: ClassVar[bool]
    _abbreviation: Abbreviation | None = None
    # The `Timing` of a model that has a time.
    _timing: Any = None
    # The definitions that results may be written in.
    _ratios: Ratios = MappingProxyType({})
    # The values of all definitions of the model's file, which observables in text may use.
    _definitions: Mapping[str, Any] = MappingProxyType({})
    # What the derivation of the matrices needed, and they may no longer show: sqrt(k)**2 is k.
    _assumed: Boolean = sp.true

    def __init__(
        self,
        drift: Any,
        diffusion: Any,
        displacement: Any = None,
        *,
        name: str = "",
        modes: Iterable[str] | None = None,
        parameters: Any = None,
        symbol_names: Mapping[sp.Symbol, str] | None = None,
    ) -> None:
        labels = self._labels()
        self.drift, self.diffusion = drift_and_noise(drift, diffusion, "".join(labels[:2]))
        size = self.drift.rows
        if size % 2:
            raise InputError(f"{labels[0]} has the wrong shape: N modes need 2N x 2N, not {size}x{size}")
        vector = exact_matrix([0] * size if displacement is None else displacement, labels[2])
        if vector.shape not in ((size, 1), (1, size)):
            raise InputError(f"{labels[2]} has the wrong shape: it must have {size} entries in one column")
        self.displacement = real_matrix(vector.reshape(size, 1), labels[2])
        self.name = name
        self.modes = mode_names(modes, size // 2)
        self._parameters = collect_parameters(self._matrices, parameters)
        self._symbol_names = dict(symbol_names or {})
        warn_on_construction(self.drift, self.diffusion, self.discrete)

    @classmethod
    def _labels(cls) -> tuple[str, str, str]:
        return ("X", "Y", "delta") if cls.discrete else ("A", "D", "u")

    @property
    def _system(self) -> System:
        return System(self.drift, self.diffusion, self.displacement, self.discrete)

    @property
    def _matrices(self) -> tuple[sp.ImmutableMatrix, ...]:
        return self.drift, self.diffusion, self.displacement

    @property
    def _varies(self) -> bool:
        """Whether the coefficients vary in time."""
        return getattr(self._timing, "varying", False)

    @property
    def parameters(self) -> dict[str, sp.Symbol]:
        """The parameters by name."""
        return dict(self._parameters)

    @property
    def symbol_names(self) -> dict[sp.Symbol, str]:
        """LaTeX for the parameters that were given their own."""
        return dict(self._symbol_names)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("drift", "diffusion", "displacement") and name in self.__dict__:
            raise AttributeError("a model is immutable; use subs, or build a new one")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Description):
            return False
        return (self.discrete, self._timing) == (
            other.discrete,
            other._timing,
        ) and self._matrices == other._matrices

    def __hash__(self) -> int:
        return hash(self._matrices)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        modes, parameters = ", ".join(self.modes), ", ".join(self.parameters) or "none"
        return f"<{type(self).__name__}{name}: modes {modes}; parameters {parameters}>"

    def formulas(self) -> list[Formula]:
        return [Formula(sp.Symbol(x), m) for x, m in zip(self._labels(), self._matrices, strict=True)]

    @abstractmethod
    def _like(self, *matrices: Any, **options: Any) -> Self:
        """A plain generator or channel with these matrices and constructor options."""

    def _with(self, *matrices: Any, parameters: Any = None) -> Self:
        """Other matrices under the same names."""
        parameters = self.parameters if parameters is None else parameters
        options = {"name": self.name, "modes": self.modes, "symbol_names": self.symbol_names}
        model = self._like(*matrices, parameters=parameters, **options)
        model._assumed, model._ratios = self._assumed, dict(self._ratios)
        model._definitions = dict(self._definitions)
        return model

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """A new model with parameters, given as symbols or names, replaced all at once."""
        return self._at(replacements(self.parameters, values))

    def _at(self, values: Values) -> Self:
        """`subs` for exact values, of which some may be meant for others. The last model is kept."""
        own = {key: x for key, x in values.items() if not key.is_Symbol or key in self._parameters.values()}
        if own and vars(self).get("_last", [None])[0] != own:
            self._last = own, self._substituted(own)
        return self._last[1] if own else self

    def __getstate__(self) -> dict[str, Any]:
        kept = {name: x for name, x in vars(self).items() if x is not self}
        return {name: x for name, x in kept.items() if name not in ("_last", "_recipe", "_steady_state")}

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Self:
        if (assumed := remaining(at_values(self._assumed, values), {})) is sp.false:
            raise InputError(
                f"these matrices were derived for {str(self._assumed)[:300]}, which fails at these values; "
                "put the values into the model that they came from"
            )
        matrices = [at_values(matrix, values) for matrix in self._matrices]
        if any(matrix.has(sp.nan, sp.zoo, sp.oo, -sp.oo) for matrix in matrices):
            raise InputError("the model is not defined at these values: an entry divides by zero")
        introduced = set().union(*(value.free_symbols for value in values.values()))
        kept = [symbol for symbol in self.parameters.values() if symbol not in values or symbol in introduced]
        model = self._with(*matrices, parameters=kept)
        model._assumed = sp.And(assumed, admissible(values))
        model._ratios = ratios_among({name: x.xreplace(values) for name, x in self._ratios.items()})
        model._definitions = {name: _defined_at(x, values) for name, x in self._definitions.items()}
        model._abbreviation = self._abbreviation and self._abbreviation.subs(values)
        return model

    @classmethod
    def from_interleaved(cls, drift: Any, diffusion: Any, displacement: Any = None, **options: Any) -> Self:
        """A model from matrices in the ordering (q1, p1, ..., qN, pN)."""
        model = cls._regrouped(drift, diffusion, displacement, **options)
        warn_on_construction(model.drift, model.diffusion, model.discrete)
        return model

    @classmethod
    def _regrouped(cls, *matrices: Any, **options: Any) -> Self:
        given = cls(*matrices, **options)
        return given._with(*given._permuted(interleaved_to_grouped(len(given.modes))))

    def interleaved(self) -> tuple[sp.ImmutableMatrix, ...]:
        """Drift, diffusion and displacement in the ordering (q1, p1, ..., qN, pN)."""
        return self._permuted(interleaved_to_grouped(len(self.modes)).T)

    def _permuted(self, P: sp.ImmutableMatrix) -> tuple[sp.ImmutableMatrix, ...]:
        return P * self.drift * P.T, P * self.diffusion * P.T, P * self.displacement

    @cached_property
    def domain(self) -> Boolean:
        """Where all entries are real and finite, and so are the formulas that they were derived from."""
        return restricted(self._assumed, domain(entry for matrix in self._matrices for entry in matrix))

    # A model that is derived from others, as an `Evolution` or a `Product` is, overrides what follows,
    # and `_substituted`, so that values go into its sources and it is derived again.

    @property
    def _origin(self) -> Any:
        """The model that has the same steady state and was not evolved."""
        return self

    @property
    def _has_evolved(self) -> Boolean:
        """Where this model relaxes at all if its `_origin` does: not after zero time."""
        return sp.true

    @property
    def _inputs(self) -> tuple[sp.Basic, ...]:
        """All that the matrices depend on, found without deriving them."""
        return (*self._matrices, self.domain)

    @property
    def _defining_matrices(self) -> tuple[sp.ImmutableMatrix, ...]:
        """The matrices for the numerical route: an entry may be an unknown that an equation defines."""
        return self._matrices

    @property
    def _entire(self) -> Any:
        """The same model, in formulas that hold in all of its `domain`."""
        return self
