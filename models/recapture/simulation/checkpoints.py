"""Finished results, kept on disk so that a stopped run resumes."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from recapture.errors import InputError, RecaptureError
from recapture.files import PathLike, check_writable

_HEADING = '{"recapture": "finished chunks"}\n'


class Checkpoint:
    """Finished results, a line of JSON each. A line cut short by a crash is simply redone."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else check_writable(path)
        self._places: dict[str, int] = {}
        self._lock = threading.Lock()
        self.reused = 0
        if self.path is None:
            return
        with self._open("a+b") as file:
            file.seek(0)
            if not _HEADING.encode().startswith(first := file.readline()):
                raise InputError(f"{path} is not a file of finished chunks, and would be damaged.")
            file.write(_HEADING.encode()[len(first) :])
            file.seek(place := len(_HEADING))
            for line in file:
                with suppress(ValueError, KeyError, TypeError):
                    self._places[json.loads(line)["key"]] = place
                place += len(line)

    def __len__(self) -> int:
        return len(self._places)

    def get(self, key: str) -> object:
        """An earlier result, or None."""
        if key not in self._places:
            return None
        self.reused += 1
        with self._open("rb") as file:
            file.seek(self._places[key])
            return json.loads(file.readline())["result"]

    def keep(self, key: str, result: object) -> None:
        """Add a result. The line break comes first, to close any line that was cut short."""
        if self.path is not None:
            with self._lock, self._open("ab") as file:
                file.write(f"\n{json.dumps({'key': key, 'result': result})}".encode())

    @contextmanager
    def _open(self, mode: str) -> Iterator[IO[bytes]]:
        try:
            with Path(self.path or "").open(mode) as file:
                yield file
        except OSError as error:
            raise RecaptureError(
                f"{self.path} cannot keep finished chunks: {error.strerror}."
            ) from None
