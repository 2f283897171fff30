"""Exact formulas, LaTeX and verified numeric code for Gaussian open quantum systems.

Conventions: hbar = 1, a = (q + ip)/sqrt(2), x = (q1..qN, p1..pN), vacuum covariance I/2.
"""

import lazy_loader

from gaussym.result import Result as _Result
from gaussym.version import __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _typeset(result: _Result) -> str:
    from gaussym.report.notebook import shown

    return shown(result)


def _write(condition: object) -> str:
    from gaussym.typesetting.plain_text import condition_text

    return condition_text(condition)


_Result.printer = staticmethod(_write)
_Result.typesetter = staticmethod(_typeset)
