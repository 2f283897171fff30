"""Models and expressions from files and text."""

import os
from collections.abc import Mapping
from pathlib import Path

import sympy as sp
from sympy.core.function import AppliedUndef

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.phase_space.physicality import warn_if_unphysical
from gaussym.gaussian.protocol.model_names import spelled_out
from gaussym.modelfile.catalogue import example_names, example_text
from gaussym.modelfile.file_keys import inside
from gaussym.modelfile.language.arithmetic import kind
from gaussym.modelfile.language.expressions import evaluate
from gaussym.modelfile.language.limits import MOST_BYTES
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.spelling import suggestion, visible
from gaussym.modelfile.reader import read_model
from gaussym.modelfile.toml_tables import decode, is_legacy, tables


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
    warn_if_unphysical(model.drift, model.diffusion, model.discrete)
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
    matrices = model.node.inputs
    return sorted(set().union(*(matrix.atoms(AppliedUndef) for matrix in matrices)), key=sp.default_sort_key)


def _constants(model: Model) -> dict[str, sp.Expr]:
    """What the names in a laboratory model's formulas stand for."""
    values = spelled_out(named.meanings) if (named := model.node.names.abbreviation) else {}
    return {name.name: value for name, value in values.items()}


def parse_expression(
    text: str,
    model: Model | None = None,
    *,
    field: str = "expression",
    more: Mapping[str, sp.Expr] | None = None,
) -> sp.Expr:
    """A scalar or an operator, written as in a model file with the model's parameters and modes.

    Operators are those of `Mode`. ``field`` is what errors call the text, and ``more`` has further names.
    """
    scope = (
        Scope()
        if model is None
        else Scope(_constants(model) | dict(more or {}) | model.parameters, model.modes)
    )
    if model is not None:
        scope.functions.update({call.func.name: call.func for call in undefined_calls(model)})
    value = evaluate(text, field, scope)
    if value.is_Matrix:
        raise InputError(f"{field}: expected one expression, got {kind(value)}")
    return value
