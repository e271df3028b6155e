"""Changing several files of a folder as one, even if the process is killed on the way.

Each is written aside as a draft. Once a list of the drafts is on the disk the change counts as
made, and whoever comes next finishes it. Without that list, drafts are thrown away.
"""

import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import orjson

from corpact.records.faults import StoppedError, StoredFormatError
from corpact.runtime.disk import flush, locked

COMMIT_FORMAT = 1
_LIST, _DRAFT = ".corpact-commit", ".corpact-draft."

DraftFor = Callable[[Path], Path]


def _draft_of(path: Path) -> Path:
    """Beside the file itself, which a link may put on another disk."""
    return (real := path.resolve()).with_name(_DRAFT + real.name)


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Wait for any other writer, and then clear what a killed one left."""
    with locked(folder):
        _settle(folder)
        yield


def settle(folder: Path) -> None:
    """Before reading a folder: wait for a change that is half made, or finish it."""
    if (folder / _LIST).exists():
        with locked(folder):
            _settle(folder)
    elif any(folder.glob(f"{_DRAFT}*")):
        # Drafts change nothing, so a live writer's, and those on a read-only disk, may stay.
        with suppress(StoppedError, OSError), locked(folder, if_busy="busy"):
            _settle(folder)


@contextmanager
def committing(folder: Path) -> Iterator[DraftFor]:
    """Give a draft for each file that is asked for. All then take their places, or none does.

    The caller must be the folder's `sole_writer`.
    """
    paths: list[Path] = []
    with ExitStack() as undo:

        def draft_for(path: Path) -> Path:
            paths.append(path)
            undo.callback(_draft_of(path).unlink, missing_ok=True)
            return _draft_of(path)

        yield draft_for
        if not paths:
            return
        for path in paths:
            if path.exists():
                shutil.copymode(path, _draft_of(path))
            flush(_draft_of(path))
        names = [path.name for path in paths]
        listed = draft_for(folder / _LIST)
        listed.write_bytes(orjson.dumps({"format": COMMIT_FORMAT, "files": names}))
        flush(listed)
        listed.replace(folder / _LIST)
        undo.pop_all()
    flush(folder)
    _settle(folder)


def _settle(folder: Path) -> None:
    if (listed := folder / _LIST).exists():
        for path in (folder / Path(name).name for name in _names_in(listed)):
            with suppress(FileNotFoundError):  # it has taken its place already
                _draft_of(path).replace(path.resolve())
        flush(folder)
        listed.unlink()
    for draft in folder.glob(f"{_DRAFT}*"):
        draft.unlink()


def _names_in(listed: Path) -> list[str]:
    with suppress(ValueError, LookupError, TypeError):
        if (found := orjson.loads(listed.read_bytes()))["format"] == COMMIT_FORMAT:
            return list(map(str, found["files"]))
    raise StoredFormatError(
        f"{listed} is damaged, or is of a later release. Run any command of that release on the "
        "folder, which finishes the change."
    )
