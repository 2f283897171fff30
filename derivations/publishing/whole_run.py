"""A whole run: derive the parts, make their kernels and figures, and gather the files."""

from collections.abc import Iterable
from pathlib import Path

import gaussym as gs
from gaussym.derivations.figures.panels import Panel
from gaussym.derivations.figures.paper_kernels import KERNELS
from gaussym.derivations.publishing import companion as documents
from gaussym.derivations.publishing.folder import Folder, Output
from gaussym.derivations.publishing.parts import PARTS, Part
from gaussym.proofs.checks import Witness
from gaussym.proofs.step_text import cite, record
from gaussym.proofs.steps import Step
from gaussym.typesetting.document import Compiled, compile_pdf


class Run:
    """The files of the parts that have been added so far, on top of those that stay in the folder."""

    def __init__(self, root: Path, parts: Iterable[Part]) -> None:
        self.folder = Folder(root, {part.name for part in parts}, {part.name for part in PARTS})
        self._records = self.folder.kept_records()
        self._files: dict[str, Output] = {}

    def add(self, part: Part, steps: list[Step], panels: list[Panel]) -> None:
        """Typeset a part's steps, verify its kernels, and draw its panels with them."""
        files: dict[str, str | bytes] = {**documents.of_part(part, steps, panels)}
        functions = {}
        for kernel in KERNELS:
            if kernel.part == part.name:
                written, functions[kernel.name] = kernel.build()
                files |= written
        if panels:
            from gaussym.derivations.figures.drawing import draw

            for panel in panels:
                files |= draw(panel, functions[panel.kernel])
        self._records += [record(step, part.name) for step in steps]
        self._files |= {path: Output(content, part.name) for path, content in files.items()}

    def outputs(self) -> dict[str, Output]:
        """Every file that this run writes, by path."""
        gathered = documents.of_paper(self._records, [*self.folder.kept, *self._files])
        return self._files | {path: Output(text) for path, text in gathered.items()}

    def compile(self) -> Compiled:
        """The companion document, compiled by pdflatex."""
        try:
            files = {path: (self.folder.root / path).read_bytes() for path in self.folder.kept}
        except OSError as problem:
            raise gs.InputError(f"cannot read {problem.filename}; run all parts") from None
        files |= {path: output.data for path, output in self.outputs().items()}
        return compile_pdf(files["companion.tex"].decode(), files=files, runs=2)


def derive(part: Part) -> tuple[list[Step], list[str]]:
    """A part's steps, and one line for each verdict that is not the expected one."""
    try:
        steps = part.derive()
        return steps, [_describe(step) for step in steps if step.failures]
    except gs.GaussymError as problem:
        return [], [f"{part.heading} could not be derived: {problem}"]


def _describe(step: Step) -> str:
    check = step.failures[0]
    found = dict(check.values) if isinstance(check, Witness) else check.computed
    return (
        f"{cite(list(step.refs))} ({step.id}) was expected to be '{step.expected}', but its check "
        f"{step.checks.index(check) + 1} is not confirmed; the derivation gives {str(found)[:300]}"
    )
