"""Safe writing: an output replaces the old one only once it is complete, and never replaces an input."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from lotmode.errors import InputError

_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Within the block, `protect` also knows the files that were given to `note_input`."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    """For a file that the user has not named, but a workbook has."""
    if (inputs := _inputs.get()) is not None:
        inputs.add(path)


def check_folder(path: str | Path) -> None:
    if not (folder := Path(path).expanduser().parent).is_dir():
        raise InputError(f"{path}: the folder {folder} does not exist; create it or choose another")


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yields a draft beside `path`, which takes its place if the block succeeds."""
    path = Path(path).expanduser()
    check_folder(path)
    try:
        with tempfile.TemporaryDirectory(prefix=".lotmode-", dir=path.parent) as folder:
            draft = Path(folder, path.name)
            yield draft
            os.replace(draft, path)
    except OSError as error:
        fix = "close it if it is open in Excel, or choose another name"
        raise InputError(f"{path}: cannot be written ({error.strerror or error}); {fix}") from error


def protect(output: str | Path | None, inputs: Iterable[str | Path | None]) -> None:
    """Refuses an output that is one of the inputs."""
    if output is None or not os.path.exists(output):
        return
    for source in (*inputs, *(_inputs.get() or ())):
        if source is not None and os.path.exists(source) and os.path.samefile(source, output):
            raise InputError(f"{output}: this is an input, and lotmode never changes one; choose another name")
