"""The paper's results as NumPy modules. Each is verified before it is used or written."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp

import gaussym as gs
from gaussym.derivations.common.explicit import DRIFT, eigenvalues, symmetric


@dataclass(frozen=True)
class Kernel:
    """An exported module: what it computes, and how to make the thing that is exported."""

    name: str
    part: str
    description: str
    subject: Callable[[], Any]

    @property
    def path(self) -> str:
        return f"kernels/{self.name}.py"

    def build(self) -> tuple[dict[str, str], Callable[..., Any]]:
        """The module and its verification record by path, and the function that this very text defines."""
        made = gs.export(self.subject(), to="numpy", measured=False)
        record = {"kernel": self.name, "computes": self.description, **made.verification.record()}
        namespace: dict[str, Any] = {"__name__": self.name}
        exec(compile(made.source, self.path, "exec"), namespace)
        files = {self.path: made.source, f"kernels/{self.name}.json": json.dumps(record, indent=1) + "\n"}
        return files, namespace["kernel"]


KERNELS = (
    Kernel(
        "drift_eigenvalues",
        "IIIA",
        "the eigenvalues of the amplifier's drift (Eq. 61, Fig. 1)",
        lambda: sp.ImmutableMatrix(eigenvalues(gs.models.squeezed_reservoir().A)),
    ),
    Kernel(
        "squeezed_reservoir",
        "IIIA",
        "the gauge covariance in a squeezed reservoir (Eqs. 68-70, Fig. 2)",
        gs.models.squeezed_reservoir,
    ),
    *(
        Kernel(
            f"memory_{noise}",
            "IIIB",
            f"the gauge covariance of the channel with memory and {noise} noise (Figs. 3{panel}, 4{panel})",
            partial(gs.models.memory_channel, noise),
        )
        for panel, noise in zip("abc", gs.models.NOISE_MODELS, strict=True)
    ),
    Kernel(
        "one_mode_lyapunov",
        "E",
        "the Lyapunov solution for any one mode (Eqs. E21, E22)",
        lambda: gs.Generator(DRIFT, symmetric("d"), name="any one-mode generator"),
    ),
    Kernel(
        "one_mode_stein",
        "G",
        "the Stein solution for any one mode (Eqs. G15-G17)",
        lambda: gs.Channel(DRIFT, symmetric("y"), name="any one-mode channel"),
    ),
)
