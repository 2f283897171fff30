"""A released name of `gaussym.proofs.checks`."""

from gaussym.proofs.checks import *  # noqa: F403
