"""What MkDocs needs beyond its plugins: typeset mathematics, and the list of the docstrings to show."""

import html
import inspect
import logging
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert

import gaussym

log = logging.getLogger("mkdocs.hooks")
FORMULA = re.compile(r'(<(span|div) class="arithmatex">)\\[(\[](.*?)\\[)\]](?=</\2>)', re.DOTALL)


def on_page_content(content: str, page: Any, **_: Any) -> str:
    """Turns LaTeX into MathML, which a browser draws without a script. An unknown command fails the build."""

    def typeset(formula: re.Match[str]) -> str:
        opening, tag, latex = formula.groups()
        mathml = convert(html.unescape(latex), display="block" if tag == "div" else "inline")
        for command in re.findall(r"\\[A-Za-z]+", mathml):
            log.warning("%s: cannot typeset %s in %s", page.file.src_uri, command, latex)
        # MathML spaces a slash or a bar like a plus sign, and puts no space after the name of a function.
        mathml = re.sub(r"<mo([^>]*>(?:/|&#x0002F;|&#x0007C;)<)", r'<mo lspace="0" rspace="0"\1', mathml)
        mathml = re.sub(
            r"(<mi>[a-z]{2,}</mi>)(?=<m[in]>)", r'<mrow>\1<mspace width="0.17em"/></mrow>', mathml
        )
        return opening + mathml

    return FORMULA.sub(typeset, content)


def on_page_markdown(markdown: str, page: Any, config: Any, **_: Any) -> str:
    """Appends every public name to the page of docstrings, and the classes that public functions return."""
    if page.file.src_uri != "reference/docstrings.md":
        return markdown
    manual = "\n".join(path.read_text("utf-8") for path in Path(config.docs_dir).rglob("*.md"))
    named = set(re.findall(r"[`.]([A-Za-z]\w*)", manual)) - {"node", "plan"}  # named only as private
    public = [getattr(gaussym, name) for name in gaussym.__all__]
    functions = [x for x in public if not inspect.isclass(x) and not inspect.ismodule(x)]
    errors = [x for x in public if inspect.isclass(x) and issubclass(x, Exception)]
    returned = dict.fromkeys(inspect.get_annotations(x, eval_str=True).get("return") for x in functions)
    results = [x for x in returned if inspect.isclass(x) and x.__module__.startswith("gaussym.")]
    bases = {base for x in public if inspect.isclass(x) for base in x.__mro__}
    sections = {
        "Classes": [x for x in public if inspect.isclass(x) and x not in errors],
        "Functions": functions,
        "What the functions return": [x for x in results if x not in bases],
        "Modules": [x for x in public if inspect.ismodule(x)],
        "Errors": errors,
    }
    for title, things in sections.items():
        markdown += f"\n## {title}\n" + "".join(_entry(thing, named) for thing in things)
    return markdown


def _entry(thing: Any, named: set[str]) -> str:
    """The request to mkdocstrings for one object. A member is public if the manual names it."""
    if inspect.ismodule(thing):
        path, members = thing.__name__, list(thing.__all__)
    else:
        path = f"{thing.__module__}.{thing.__name__}"
        fields = inspect.get_annotations(thing) if inspect.isclass(thing) else {}
        members = sorted(named & {*dir(thing), *fields})
    return f"\n::: {path}\n    options:\n      heading_level: 3\n      members: {members}\n"
