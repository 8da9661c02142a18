"""Writing files so that none is ever left half written."""

import os
import re
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from host.errors import WristwiseError

_NAME_CHARACTERS = 50  # of the target's name in a partial file's, which must stay within 255 bytes
_PARTIAL = re.compile(r"\.(.*)\.[0-9a-f]{8}\.partial", re.S)
# On Windows, virus scanners and search indexers hold a new file open for a moment.
_RETRY_DELAYS_S = (0.05, 0.2, 0.5) if sys.platform == "win32" else ()


class _Replacement:
    """New versions of several files. The first file is replaced last, and that settles them all."""

    def __init__(self) -> None:
        self.partials: dict[Path, Path] = {}  # by destination
        self._backups: dict[Path, Path | None] = {}  # None where there was no old file

    def commit(self) -> None:
        for partial in self.partials.values():
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
        first, *companions = self.partials
        for destination in companions:
            backup = self._backups[destination] = _partial_name(destination) if destination.exists() else None
            if backup:
                shutil.copy2(destination, backup)
            _replace(self.partials[destination], destination)
        _replace(self.partials[first], first)

    def clean_up(self) -> None:
        """Put the old files back unless the first was replaced, and remove what is left over."""
        unsettled = any(partial.exists() for partial in list(self.partials.values())[:1])
        for destination, backup in self._backups.items():
            with suppress(OSError):
                if unsettled and not self.partials[destination].exists():
                    backup.replace(destination) if backup else destination.unlink()
                elif backup:
                    backup.unlink()
        for partial in self.partials.values():
            with suppress(OSError):
                partial.unlink()


_unfinished: set[_Replacement] = set()


@contextmanager
def atomic_paths(*targets: Path) -> Iterator[list[Path]]:
    """Yield paths to write to. They replace all the targets if the block ends without an error, or none."""
    replacement = _Replacement()
    _unfinished.add(replacement)
    try:
        for target in targets:
            replacement.partials[target.resolve()] = _create_partial(target)
        yield list(replacement.partials.values())
        replacement.commit()
    finally:
        replacement.clean_up()
        _unfinished.discard(replacement)


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """As `atomic_paths`, for one file. A pipe or a device is written to directly."""
    if is_pipe_or_device(target):
        yield target
        return
    with atomic_paths(target) as [partial]:
        yield partial


def write_text(target: Path, text: str) -> None:
    with atomic_path(target) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def write_texts(texts: Mapping[Path, str]) -> None:
    """Files that belong together: afterwards they are all new, or all as they were."""
    if not texts:
        return
    with atomic_paths(*texts) as partials:
        for partial, text in zip(partials, texts.values(), strict=True):
            partial.write_text(text, encoding="utf-8", newline="")


def user_cache_folder() -> Path:
    import platformdirs

    home = os.environ.get("XDG_CACHE_HOME")  # which platformdirs does not heed on every system
    return Path(home, "wristwise") if home else platformdirs.user_cache_path("wristwise", appauthor=False)


def is_pipe_or_device(path: Path) -> bool:
    return path.exists() and not (path.is_file() or path.is_dir())


def check_writable(target: Path) -> None:
    """Refuse now a name that would otherwise fail after all the work."""
    if not is_pipe_or_device(target):
        _create_partial(target).unlink()


def refuse_overwriting(target: Path | None, *sources: Path) -> None:
    if target is not None and target.exists() and any(s.exists() and s.samefile(target) for s in sources):
        raise WristwiseError(f"{target} is also the input, and would be lost. Choose another name for -o.")


def discard_unfinished() -> None:
    """For a process that is about to end without leaving its `with` blocks."""
    for replacement in list(_unfinished):
        replacement.clean_up()


def remove_leftovers(targets: Iterable[Path]) -> None:
    """Remove the partial files that a killed process left of these targets."""
    ours = {(target.parent, target.name[:_NAME_CHARACTERS]) for target in targets}
    for parent in {parent for parent, _ in ours}:
        with suppress(OSError):
            for path in parent.iterdir():
                if (match := _PARTIAL.fullmatch(path.name)) and (parent, match[1]) in ours:
                    path.unlink(missing_ok=True)


def _partial_name(destination: Path) -> Path:
    return destination.with_name(f".{destination.name[:_NAME_CHARACTERS]}.{os.urandom(4).hex()}.partial")


def _create_partial(target: Path) -> Path:
    if target.is_dir():
        raise WristwiseError(f"{target} is a folder. Give the name of a file to write.")
    destination = target.resolve()
    if not destination.parent.is_dir():
        raise WristwiseError(f"Cannot write {target}: there is no folder {target.parent}. Create it first.")
    partial = _partial_name(destination)
    try:
        partial.touch(exist_ok=False)
    except OSError as error:
        raise WristwiseError(f"Cannot write {target}: {error.strerror}. Choose another folder.") from error
    return partial


def _replace(partial: Path, destination: Path) -> None:
    for delay_s in _RETRY_DELAYS_S:
        with suppress(PermissionError):
            partial.replace(destination)
            return
        time.sleep(delay_s)
    try:
        partial.replace(destination)
    except OSError as error:
        raise WristwiseError(
            f"Cannot replace {destination}: {error.strerror or error}. Nothing was changed. "
            "If it is open in another program, such as Excel, close it and run this again."
        ) from error
