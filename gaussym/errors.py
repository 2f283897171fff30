"""The errors and warnings that gaussym raises. Each message gives the cause and a next step."""


class GaussymError(Exception):
    """Base of every error that gaussym raises on purpose."""


class InputError(GaussymError, ValueError):
    """A model, an expression or an argument was refused."""


class SingularEquationError(GaussymError):
    """A matrix equation has no unique solution."""


class UnstableError(GaussymError):
    """The result needs a stable drift, and this drift is not stable."""


class UndecidedError(GaussymError):
    """A question on which the result depends could be neither proved nor refuted."""


class TooLargeError(GaussymError):
    """The work would outgrow a stated limit."""


class VerificationError(GaussymError):
    """A result failed its check against an independent route."""


class GaussymWarning(UserWarning):
    """Something was assumed, or a model is unphysical; the work goes on."""
