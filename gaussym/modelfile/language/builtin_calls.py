"""The functions that model text may call."""

from collections.abc import Callable
from functools import partial
from inspect import signature

import sympy as sp

from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.errors import InputError
from gaussym.gaussian.operators.coefficients import parts
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.matrices.exponentials.propagators import expm
from gaussym.modelfile.language import arithmetic
from gaussym.modelfile.language.arithmetic import Value, check_side, is_scalar, kind
from gaussym.modelfile.language.constants import bose
from gaussym.modelfile.language.limits import check_call

_SAME_AS_SYMPY = "exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch"
_INVERTIBLE = ("sin", "cos", "tan", "sinh", "cosh", "tanh")


def _scalar(value: Value) -> sp.Expr:
    """The argument of a scalar function."""
    if value.is_Matrix:
        raise InputError("this function takes a scalar, not a matrix; the matrix exponential is expm(M)")
    if not is_scalar(value):
        raise InputError("a function of an operator is not quadratic or linear in the modes")
    return value


def _apply(function: sp.FunctionClass, x: Value) -> sp.Expr:
    check_call(function, _scalar(x))
    return function(x)


def _side(value: Value, factor: int = 1) -> int:
    if value.is_Matrix or not (value.is_Integer and value > 0):
        raise InputError("a size must be a positive whole number")
    check_side(factor * int(value))
    return int(value)


def _matrix(value: Value) -> sp.ImmutableMatrix:
    return value if value.is_Matrix else sp.ImmutableMatrix([[value]])


def _diag(first: Value, *others: Value) -> Value:
    if not others and first.is_Matrix and 1 not in first.shape:
        raise InputError(f"diag takes entries, blocks or one vector, not {kind(first)} alone")
    blocks = list(first) if not others and first.is_Matrix else [first, *others]
    check_side(sum(max(_matrix(block).shape) for block in blocks))
    return sp.diag(*blocks).as_immutable()


def _kron(left: Value, right: Value) -> Value:
    left, right = _matrix(left), _matrix(right)
    check_side(max(left.rows * right.rows, left.cols * right.cols))
    return arithmetic.from_rows([[arithmetic.multiply(x, right) for x in row] for row in left.tolist()])


def _trace(value: Value) -> Value:
    if not value.is_Matrix or not value.is_square:
        raise InputError(f"only a square matrix has a trace, and this is {kind(value)}")
    return sp.Add(*value.diagonal())


def _parts(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return (sp.re(value), sp.im(value)) if arithmetic.has_complex_slot(value) else parts(value)


def _abs(value: Value) -> Value:
    if arithmetic.has_complex_slot(_scalar(value)):
        return sp.Abs(value)
    real, imaginary = parts(value)
    return sp.Abs(value) if imaginary == 0 else sp.sqrt(parts(real**2 + imaginary**2)[0])


def _real(value: Value) -> sp.Expr:
    real, imaginary = parts(_scalar(value))
    if imaginary != 0:
        raise InputError("this function takes a real argument")
    return real


def _mod(value: Value, modulus: Value) -> Value:
    """The remainder x - y floor(x/y), which has the sign of y."""
    if _real(modulus) == 0:
        raise InputError("division by zero")
    return sp.Mod(_real(value), _real(modulus))


def _expm(value: Value) -> Value:
    matrix = arithmetic.small_square(value)
    for entry in matrix.diagonal():
        check_call(sp.exp, entry)
    return expm(matrix)


def _under(names: str, function: Callable[..., Value]) -> dict[str, Callable[..., Value]]:
    return dict.fromkeys(names.split(), function)


FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: partial(_apply, getattr(sp, name)) for name in _SAME_AS_SYMPY.split()},
    **{arc + name: partial(_apply, getattr(sp, f"a{name}")) for name in _INVERTIBLE for arc in ("a", "arc")},
    **_under("sqrt √", partial(_apply, sp.sqrt)),
    **_under("dag Dag dagger Dagger adjoint", arithmetic.dagger),
    **_under("conj conjugate", arithmetic.conjugate),
    **_under("abs Abs", _abs),
    **_under("re Re", lambda x: _parts(_scalar(x))[0]),
    **_under("im Im", lambda x: _parts(_scalar(x))[1]),
    **_under("tr trace", _trace),
    **_under("Matrix array", _matrix),
    **_under("inv inverse", arithmetic.inverse),
    **_under("eye identity", lambda n: sp.eye(_side(n)).as_immutable()),
    **_under("heaviside Heaviside", lambda x: sp.Heaviside(_real(x))),
    **_under("ceil ceiling", lambda x: sp.ceiling(_real(x))),
    "floor": lambda x: sp.floor(_real(x)),
    "sign": lambda x: sp.sign(_real(x)),
    "mod": _mod,
    "ln": partial(_apply, sp.log),
    "bose": partial(_apply, bose),
    "CoshSqrt": partial(_apply, CoshSqrt),
    "SinhcSqrt": partial(_apply, SinhcSqrt),
    "log10": lambda x: _apply(sp.log, x) / sp.log(10),
    "log2": lambda x: _apply(sp.log, x) / sp.log(2),
    "transpose": arithmetic.transpose,
    "det": arithmetic.determinant,
    "expm": _expm,
    "zeros": lambda n, m=None: sp.zeros(_side(n), _side(n if m is None else m)).as_immutable(),
    "symplectic": lambda modes: symplectic_form(_side(modes, 2)),
    "diag": _diag,
    "kron": _kron,
}


def builtin(name: str) -> str | None:
    """The function of this name, which may be capitalised as in Mathematica's Sqrt[x]."""
    return next((known for known in (name, name[:1].lower() + name[1:]) if known in FUNCTIONS), None)


def call(name: str, arguments: list[Value]) -> Value:
    """Call one of the `FUNCTIONS`."""
    try:
        signature(FUNCTIONS[name]).bind(*arguments)
    except TypeError:
        raise InputError(
            f"{name} does not take {len(arguments)} argument(s); decimals have a point"
        ) from None
    return FUNCTIONS[name](*arguments)


def call_undefined(function: sp.FunctionClass, arguments: list[Value]) -> Value:
    """Call a function that the model declares, which is real for real arguments."""
    if len(arguments) not in function.nargs:
        raise InputError(f"{function.name} is not declared with {len(arguments)} argument(s)")
    if any(parts(_scalar(argument))[1] != 0 for argument in arguments):
        raise InputError(f"the arguments of {function.name} must be real")
    return function(*arguments)
