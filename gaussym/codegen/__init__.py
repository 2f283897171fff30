"""Numeric code: kernels that run here, and standalone files that are verified before they are handed out."""

from gaussym.codegen.exports import Export, export
from gaussym.codegen.kernels import Kernel, kernel
from gaussym.codegen.status import Status

__all__ = ["Export", "Kernel", "Status", "export", "kernel"]
