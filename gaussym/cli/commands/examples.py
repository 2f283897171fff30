"""``gaussym examples``: list the example models, or copy one out."""

import argparse
from pathlib import Path
from typing import Any

from gaussym.errors import InputError
from gaussym.files import write_files

_EPILOG = """\
examples:
  gaussym examples
  gaussym examples amplifier
  gaussym examples dimer -o mine.toml"""


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "examples",
        help="list the example models, or copy one out to start from",
        description="List the example models, or write one to NAME.toml to start from.",
        epilog=_EPILOG,
    )
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to copy")
    parser.add_argument("-o", "--out", metavar="FILE", help="where to write it; - for the screen")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from gaussym.modelfile.catalogue import example_description, example_names, example_text

    if args.name is None:
        if args.out:
            raise InputError("name the example to copy; `gaussym examples` lists them")
        names = example_names()
        for name in names:
            print(f"{name:{max(map(len, names))}}  {example_description(name)}")
        print("\n`gaussym examples NAME` writes NAME.toml.")
    elif args.out == "-":
        print(example_text(args.name), end="")
    else:
        text, default = example_text(args.name), f"{args.name.removesuffix('.toml')}.toml"
        path = Path(args.out or default)
        _copy(text, path / default if path.is_dir() else path)
    return 0


def _copy(text: str, path: Path) -> None:
    if path.exists() and not (path.is_file() and path.read_bytes() == text.encode()):
        raise InputError(
            f"{path} exists and differs from the example; remove it, or choose another name with -o"
        )
    write_files({path: text})
    print(f"wrote {path}")
