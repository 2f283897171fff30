"""Models and expressions from files and text."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from gaussym.algebra.rings.exact import exact
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.phase_space.physicality import warn_if_unphysical
from gaussym.gaussian.protocol.model_names import spelled_out
from gaussym.modelfile.catalogue import example_names, example_text
from gaussym.modelfile.file_keys import inside
from gaussym.modelfile.language.arithmetic import Value, kind
from gaussym.modelfile.language.expressions import evaluate
from gaussym.modelfile.language.limits import MOST_BYTES
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.spelling import suggestion, visible
from gaussym.modelfile.language.tokens import Phrase, tokenize
from gaussym.modelfile.reader import read_model
from gaussym.modelfile.toml_tables import decode, is_legacy, tables
from gaussym.modelfile.units import warn_of_units


def load(path: str | os.PathLike[str]) -> Model:
    """The `Generator` or `Channel` that a model file describes.

    Raises
    ------
    InputError, TooLargeError
        With the file, the field and the place in the expression.

    Examples
    --------
    >>> import gaussym as gs
    >>> gs.load("amplifier.toml")  # doctest: +SKIP
    """
    if not isinstance(path, str | os.PathLike) or "\n" in str(path):
        raise InputError("load takes the path of a model file; for the text of one, use loads")
    with inside(visible(str(path), 500)):
        return loads(_contents(Path(path)))


def _contents(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        near = suggestion(path.name, (other.name for other in path.parent.glob("*.toml*")))
        if "=" in path.name:
            near = "the model file comes before the values"
        if not near and path.stem in example_names():
            near = f"`gaussym examples {path.stem}` writes the example of this name"
        raise InputError(f"there is no such file; {near}".rstrip("; ")) from None
    except (OSError, ValueError) as problem:
        raise InputError(f"cannot read the file: {getattr(problem, 'strerror', problem)}") from None


def loads(text: str | bytes) -> Model:
    """The `Generator` or `Channel` that the text of a model file describes.

    Examples
    --------
    >>> import gaussym as gs
    >>> gs.loads('A = "-eye(2)"\\nD = "eye(2)"')
    <Generator: modes a; parameters none>
    """
    if not isinstance(text, str | bytes):
        raise InputError("loads takes the text of a model file; for a path, use load")
    decoded = decode(text) if isinstance(text, bytes) else text
    try:
        model = read_model(tables(decoded))
    except InputError as problem:
        if isinstance(text, bytes) and is_legacy(text):
            raise InputError(f"{problem}\nThe file is not in UTF-8, which may be the cause.") from None
        raise
    return _checked(model)


def lattice(modes: str | Sequence[str], **fields: Any) -> Model:
    """A chain or a lattice, from the keys of a model file. Its expressions are texts, numbers or SymPy's.

    Examples
    --------
    >>> import gaussym as gs
    >>> chain = gs.lattice(
    ...     "a[1..N]",
    ...     sizes={"N": 10},
    ...     hamiltonian="sum(J dag(a[j+1]) a[j] + h.c., j, 1, N - 1)",
    ...     jumps=[{"operator": "a[j]", "rate": 0.1, "for": "j = 1..N"}],
    ...     parameters={"J": "real"},
    ... )
    >>> chain.subs({"N": 3})
    <Generator: modes a[1], a[2], a[3]; parameters J>
    """
    return _checked(read_model(_as_typed({"modes": modes, **fields})))


def _as_typed(given: Any) -> Any:
    """A copy of Python's data, as it would be read from a file."""
    if isinstance(given, Mapping):
        return {str(key): _as_typed(x) for key, x in given.items()}
    if isinstance(given, list | tuple):
        return [*map(_as_typed, given)]
    return given if isinstance(given, str | int) else str(exact(given))


def _checked(model: Model) -> Model:
    bare = getattr(model.node, "bare", model)  # a bath brings the noise of its own damping
    warn_if_unphysical(bare.drift, bare.diffusion, model.discrete, variables=len(model.variables))
    return model


def example(name: str) -> Model:
    """One of the models that `gaussym examples` lists.

    Examples
    --------
    >>> import gaussym as gs
    >>> gs.example("amplifier")
    <Generator 'degenerate parametric amplifier': modes a; parameters Delta, epsilon, kappa>
    """
    return loads(example_text(name))


def undefined_calls(model: Model) -> list[sp.Expr]:
    """The calls of undefined functions, such as k(t), in a model."""
    return sorted(_calls_in(tuple(model.node.inputs)), key=sp.default_sort_key)


@lru_cache(maxsize=1)
def _calls_in(inputs: tuple[sp.Basic, ...]) -> set[sp.Expr]:
    """Each site of a profile asks for them again."""
    return set().union(*(x.atoms(AppliedUndef) for x in inputs))


class ModelScope(Scope):
    """The names of a finished model: its parameters, modes, undefined functions and definitions."""

    def __init__(
        self,
        model: Model,
        more: Mapping[str, sp.Expr] | None = None,
        replaced: Mapping[str, sp.Expr] | None = None,
    ) -> None:
        self.replaced = replaced or {}
        constants = spelled_out(named.meanings) if (named := model.node.names.abbreviation) else {}
        self.definitions = {name.name: x for name, x in constants.items()} | {**model.node.names.definitions}
        sizes = {name: sp.S(n) for name, n in model.sizes.items()}
        super().__init__(
            {**sizes, **self.definitions, **(more or {}), **model.parameters, **self.replaced},
            model.with_its_outputs.modes,
        )
        self.periodic = model.node.pattern.periodic if model.node.pattern else ()
        self.add_members(model.node.ports)
        for name in (z for z in model.variables if not self.is_declared(z)):
            self.declare_operator(name)
        self.functions.update({call.func.name: call.func for call in undefined_calls(model)})

    def getter(self, name: str) -> Callable[[], Value]:
        get = super().getter(name)
        if get().has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise InputError(f"the definition {name} has no finite value at the values that were put in")
        return get


def expression_of(phrase: Phrase, scope: Scope, *, units: bool = False) -> sp.Expr:
    """The scalar or the operator that a phrase stands for."""
    value = evaluate(phrase, scope, units=units)
    if value.is_Matrix:
        raise InputError(f"{phrase.source.field}: expected one expression, got {kind(value)}")
    warn_of_units([value], scope)
    return value


def parse_expression(text: str, model: Model | None = None, *, field: str = "expression") -> sp.Expr:
    """A scalar or an operator, written as in a model file with the names of the model.

    Operators are those of `Mode`, and ``field`` is what errors call the text.
    """
    return expression_of(tokenize(text, field), Scope() if model is None else ModelScope(model), units=True)
