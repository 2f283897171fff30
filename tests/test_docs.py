"""Runs the examples of each page, in order, in an empty folder.

``python`` blocks and ``pycon`` doctests share one namespace. In a ``console`` block each ``$ gaussym``
command must succeed and print the lines that follow it, where ``...`` stands for anything. A ``toml``
block that starts with ``# name.toml`` is written to that file.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from gaussym.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def run_console(text, capsys):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text.replace("\\\n", ""), re.MULTILINE):
        program, *arguments = shlex.split(command, comments=True)
        capsys.readouterr()
        assert (program, main(arguments)) == ("gaussym", 0), command
        printed = "".join(capsys.readouterr())
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert not shown.strip() or doctest.OutputChecker().check_output(shown, printed, flags), printed


def run_doctest(text, namespace, page):
    test = doctest.DocTestParser().get_doctest(text, namespace, page.name, str(page), 0)
    report = []
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(
        test, out=report.append, clear_globs=False
    )
    assert not outcome.failed, "".join(report)
    namespace.update(test.globs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_examples_run_and_the_links_lead_somewhere(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    source, namespace = page.read_text(encoding="utf-8"), {"__name__": "page"}
    blocks = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
    for language, text in blocks.findall(source):
        if language == "toml" and (name := re.match(r"# (\S+\.toml)", text)):
            Path(name[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "pycon":
            run_doctest(text, namespace, page)
        elif language == "console":
            run_console(text, capsys)
    links = re.findall(r"\]\((?!https?:)([^)#\s]+)[^)]*\)", re.sub(r"`[^`]*`", "", blocks.sub("", source)))
    assert [link for link in links if not (page.parent / link).exists()] == []
