"""A released name of `gaussym.proofs.steps`."""

from gaussym.proofs.steps import *  # noqa: F403
