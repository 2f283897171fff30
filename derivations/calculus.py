"""A released name of `gaussym.derivations.common.matrix_calculus`."""

from gaussym.derivations.common.matrix_calculus import *  # noqa: F403
