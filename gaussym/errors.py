"""The errors and warnings that gaussym raises. Each message gives the cause and a next step."""


class GaussymError(Exception):
    """Base of every error that gaussym raises on purpose.

    Examples
    --------
    >>> import gaussym as gs
    >>> try:
    ...     gs.example("none")
    ... except gs.GaussymError as problem:
    ...     print(str(problem)[:40])
    there is no example 'none'; there are am
    """


class InputError(GaussymError, ValueError):
    """A model, an expression or an argument was refused.

    Examples
    --------
    >>> import gaussym as gs
    >>> try:
    ...     gs.Generator([[1]], [[1]])
    ... except gs.InputError as problem:
    ...     print(str(problem)[:40])
    A has the wrong shape: N modes need 2N x
    """


class SingularEquationError(GaussymError):
    """A matrix equation has no unique solution.

    Examples
    --------
    >>> import gaussym as gs
    >>> try:
    ...     gs.solve_lyapunov([[0]], [[1]])
    ... except gs.SingularEquationError as problem:
    ...     print(str(problem)[:40])
    the Lyapunov equation is singular, so th
    """


class UnstableError(GaussymError):
    """The result needs a stable drift, and this drift is not stable.

    Examples
    --------
    >>> import gaussym as gs
    >>> try:
    ...     gs.example("amplifier").subs({"Delta": 0, "epsilon": 1, "kappa": 1}).steady_state()
    ... except gs.UnstableError as problem:
    ...     print(str(problem)[:40])
    the drift is unstable, so there is no st
    """


class UndecidedError(GaussymError):
    """A question on which the result depends could be neither proved nor refuted.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> k = sp.Symbol("k", real=True)
    >>> try:
    ...     gs.exceptional_points([[0, 1], [sp.cos(k) - k, 0]]).points
    ... except gs.UndecidedError as problem:
    ...     print("not decided")
    not decided
    """


class TooLargeError(GaussymError):
    """The work would outgrow a stated limit.

    Examples
    --------
    >>> import gaussym as gs
    >>> try:
    ...     gs.loads('A = "10^100000 eye(2)"\\nD = "eye(2)"')
    ... except gs.TooLargeError as problem:
    ...     print(str(problem)[:40])
    A, column 1: beyond the limit of 1,000 d
    """


class VerificationError(GaussymError):
    """A result failed its check against an independent route.

    Examples
    --------
    >>> import gaussym as gs
    >>> try:
    ...     source = gs.export(gs.example("amplifier"), to="numpy").source
    ... except gs.VerificationError:
    ...     print("please report this model")
    """


class GaussymWarning(UserWarning):
    """Something was assumed, or a model is unphysical; the work goes on.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=gs.GaussymWarning):
    ...     state = gs.State([0, 0], sp.eye(2) / 10)
    """
