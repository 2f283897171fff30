import json

import pytest

import gaussym as gs
from gaussym.derivations.publishing.folder import Folder, Output

FILES = {
    "parts/G.tex": Output("one\n", "G"),
    "kernels/k.json": Output(json.dumps({"points": 3, "measured": {"error": 1e-15}}), "G"),
    "figures/f.png": Output(b"\x89PNG one", "G"),
}


def folder(root):
    return Folder(root, {"G"}, {"F", "G"})


@pytest.fixture
def root(tmp_path):
    folder(tmp_path / "out").write(FILES)
    return tmp_path / "out"


def test_measured_errors_image_bytes_and_line_ends_are_not_staleness(root):
    elsewhere = FILES | {
        "kernels/k.json": Output(json.dumps({"points": 3, "measured": {"error": 2e-16}}), "G"),
        "figures/f.png": Output(b"\x89PNG two", "G"),
    }
    (root / "parts/G.tex").write_bytes(b"one\r\n")
    (root / "companion.pdf").write_bytes(b"%PDF")
    assert list(folder(root).problems(elsewhere)) == []


def test_stale_missing_and_orphaned_files_are_named(root):
    (root / "kernels/k.json").write_text('{"points": 4}')
    (root / "figures/f.png").unlink()
    (root / "notes.txt").write_text("mine")
    problems = ["missing: figures/f.png", "stale: kernels/k.json", "orphan: notes.txt"]
    assert list(folder(root).problems(FILES)) == problems


def test_only_its_own_unchanged_orphans_are_deleted(root):
    (root / "notes.txt").write_text("mine")
    (root / "parts/G.tex").write_text("edited")
    assert folder(root).write({"new.tex": Output("new", "G")}) == ["parts/G.tex"]
    left = {file.relative_to(root).as_posix() for file in root.rglob("*") if file.is_file()}
    assert left == {"manifest.json", "new.tex", "notes.txt", "parts/G.tex"}


def test_a_file_of_someone_else_is_not_replaced(root):
    (root / "README.md").write_text("mine")
    with pytest.raises(gs.InputError, match="not written by reproduce"):
        folder(root).write({"README.md": Output("index"), "other.tex": Output("", "G")})
    assert (root / "README.md").read_text() == "mine"
    assert not (root / "other.tex").exists()


def test_a_manifest_cannot_reach_outside_the_folder(root):
    outside = root.parent / "G.tex"
    outside.write_text("one\n")
    manifest = root / "manifest.json"
    manifest.write_text(manifest.read_text().replace("parts/G.tex", "../G.tex"))
    folder(root).write({})
    assert outside.exists()


def test_a_foreign_manifest_is_refused(tmp_path):
    (tmp_path / "manifest.json").write_text('{"name": "an app"}')
    with pytest.raises(gs.InputError, match="not a manifest"):
        folder(tmp_path)
