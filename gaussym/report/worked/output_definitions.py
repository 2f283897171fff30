"""How the modes of the output fields are defined, and how their moments follow."""

from collections.abc import Iterator

from gaussym.proofs.steps import Step
from gaussym.report.sections.model_section import output_lines
from gaussym.report.worked.sheet import Sheet, notation, step


def output_modes(sheet: Sheet) -> Iterator[Step]:
    if not (lines := output_lines(sheet)):
        return
    yield step(
        r"""A mode of an output field is $@Z^{-1/2}$ times an integral of that field with a profile $@f$,
        where $@Z$ is the integral of $|@f|^2$, so that it has the commutator of a mode. A pulse takes
        $@f(s)\, @b_{\mathrm{out}}(s)$ from $s = 0$ to the time. A filter takes $@f(\tau)$ times the output
        a delay $\tau$ earlier, from $\tau = 0$ to its length $@{ell}$, or else to infinity. Here""",
        *(notation(*line) for line in lines),
        key="outputs",
    )
    yield step(
        r"""The integral $@z$ of a term $\mathrm{e}^{@r\tau}$ obeys $\dot{@z} = @r @z + @b_{\mathrm{out}}$,
        and that of any other profile $\dot{@z} = @f @b_{\mathrm{out}}$. It starts from zero when its window
        opens. Since $@b_{\mathrm{out}}$ is the input plus the port's jump operator, the modes and these
        integrals are one linear system, in which each input drives both. Its mean and its covariance give
        the joint state."""
    )
