"""LaTeX, reports and plots."""

from gaussym.report.typeset import latex

__all__ = ["latex"]
