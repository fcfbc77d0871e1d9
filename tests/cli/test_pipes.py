import errno
import io
import os
import sys
from contextlib import ExitStack

import pytest

from recapture.cli import main as cli


class Refusing(io.FileIO):
    """As a closed pipe is on Windows, until its descriptor is pointed elsewhere."""

    def write(self, data):
        if os.path.sameopenfile(self.fileno(), self.null.fileno()):
            return len(data)
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.fixture
def output(monkeypatch, tmp_path):
    """Makes standard output a pipe or a file that cannot be written."""
    with ExitStack() as stack:

        def refusing(kind, buffered=True):
            reader, writer = os.pipe()
            os.close(reader)
            if kind == "file":
                os.close(writer)
            raw = Refusing(writer if kind == "pipe" else tmp_path / "out", "w")
            raw.null = stack.enter_context(io.FileIO(os.devnull, "w"))
            stream = io.TextIOWrapper(raw, "utf-8", write_through=not buffered)
            stack.callback(raw.close)
            monkeypatch.setattr(sys, "stdout", stream)

        yield refusing


@pytest.mark.parametrize("buffered", [True, False])
def test_a_pipe_that_closes_as_on_windows_ends_the_command_quietly(capsys, output, buffered):
    output("pipe", buffered)
    assert cli.main(["datasets"]) == 141
    assert capsys.readouterr().err == ""


def test_the_same_error_from_a_file_is_not_hidden(output):
    output("file")
    with pytest.raises(OSError, match="Invalid argument"):
        cli.main(["datasets"])


def test_nor_is_it_from_anything_but_the_output(monkeypatch, output):
    def fail(_):
        raise OSError(errno.EINVAL, "Another argument")

    output("pipe")
    monkeypatch.setattr(cli, "_carry_out", fail)
    with pytest.raises(OSError, match="Another argument"):
        cli.main(["datasets"])
