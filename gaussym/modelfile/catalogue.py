"""The example models that ship with the package."""

from importlib.resources import files

from gaussym.errors import InputError
from gaussym.modelfile.language.spelling import suggestion, visible
from gaussym.modelfile.toml_tables import tables

_FOLDER = files("gaussym.modelfile") / "examples"


def example_names() -> list[str]:
    """The names of the examples."""
    return sorted(
        entry.name.removesuffix(".toml") for entry in _FOLDER.iterdir() if entry.name.endswith(".toml")
    )


def example_text(name: str) -> str:
    """The model file of one example."""
    name, names = str(name).removesuffix(".toml"), example_names()
    if name not in names:
        hint = suggestion(name, names) or f"there are {', '.join(names)}"
        raise InputError(f"there is no example {visible(name)!r}; {hint}")
    return (_FOLDER / f"{name}.toml").read_text(encoding="utf-8")


def example_description(name: str) -> str:
    """One line on what an example shows."""
    return tables(example_text(name))["description"]
