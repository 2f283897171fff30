import os
import signal
import stat
import subprocess
import sys

import pytest

from gaussym import InputError, files
from gaussym.files import write_files

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and permissions")


def test_a_link_is_followed_and_permissions_stay(tmp_path):
    real, link, dangling = (tmp_path / name for name in ("real", "link", "dangling"))
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to("real")
    dangling.symlink_to("new")
    write_files({link: "κ" * 2_000_000, dangling: b"made"})
    assert link.is_symlink() and dangling.is_symlink()
    assert (real.read_text("utf-8"), (tmp_path / "new").read_text()) == ("κ" * 2_000_000, "made")
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


def test_a_loop_of_links_is_refused(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match="cannot write"):
        write_files({tmp_path / "loop": "x"})
    assert [path.is_symlink() for path in tmp_path.iterdir()] == [True]


def test_a_pipe_is_written_into(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_files({tmp_path / "pipe": "text"})
        assert reader.read() == b"text"
    assert (tmp_path / "pipe").is_fifo()


def test_redirected_standard_output_is_not_replaced(tmp_path):
    code = "from gaussym.files import *; write_files({Path('/dev/stdout'): 'second'})"
    (tmp_path / "log").write_text("first ")
    with (tmp_path / "log").open("a") as log:
        subprocess.run([sys.executable, "-c", code], stdout=log, check=True)
    assert (tmp_path / "log").read_text() == "first second"


@pytest.mark.parametrize("handler", [signal.default_int_handler, signal.SIG_DFL])
def test_ctrl_c_in_the_middle_of_a_large_file_leaves_nothing(tmp_path, handler):
    class Interrupted(bytes):
        def __getitem__(self, piece):
            if piece.start:
                signal.getsignal(signal.SIGINT)(signal.SIGINT, None)
            return super().__getitem__(piece)

    (tmp_path / "table").write_text("old")
    before = signal.signal(signal.SIGINT, handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_files({tmp_path / "other": "x", tmp_path / "table": Interrupted(2 * files._PIECE)})
    finally:
        assert signal.signal(signal.SIGINT, before) == handler
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("table", "old")]
