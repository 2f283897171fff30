"""Exact formulas, LaTeX and verified numeric code for Gaussian open quantum systems.

Conventions: hbar = 1, a = (q + ip)/sqrt(2), x = (q1..qN, p1..pN), vacuum covariance I/2.
"""

import lazy_loader

from gaussym.matrices.implicit.machines import Machine as _Machine
from gaussym.result import Result as _Result
from gaussym.version import __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _typeset(result: _Result) -> str:
    from gaussym.report.notebook import shown

    return shown(result)


def _write(condition: object) -> str:
    from gaussym.typesetting.plain_text import condition_text

    return condition_text(condition)


def _machine() -> _Machine:
    from gaussym.numeric.kernels.kernel import usual_machine

    return usual_machine()


_Machine.usual = staticmethod(_machine)
_Result.printer = staticmethod(_write)
_Result.typesetter = staticmethod(_typeset)
