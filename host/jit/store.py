"""Keeps machine code: in NUMBA_CACHE_DIR if that is set, else beside the source or in the user's cache."""

import hashlib
import inspect
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType

import numpy as np

from host.errors import WristwiseError
from host.files import atomic_path, user_cache_folder
from host.jit.native import MachineCode

_FOLDER_VARIABLE = "NUMBA_CACHE_DIR"


def name_for(function: FunctionType, *circumstances: object) -> str:
    """It changes with all that the code depends on: these, Numba's settings, callees and constants."""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    facts = (function.__qualname__, circumstances, [item for item in settings if item[0] != _FOLDER_VARIABLE])
    digest = hashlib.sha256(repr(facts).encode())
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(_file_digest(str(path)))
    for each in reachable(function):
        digest.update(_file_digest(each.__code__.co_filename))
        for value in _named(each):
            if isinstance(value, int | float | np.generic | np.ndarray):
                digest.update(np.asarray(value).tobytes())
    return f"{function.__name__}_{digest.hexdigest()[:24]}"


def reachable(function: FunctionType) -> list[FunctionType]:
    """`function` and all that it calls."""
    found = [function]
    for each in found:
        named = (inspect.unwrap(value) for value in _named(each) if callable(value))
        found += [value for value in named if isinstance(value, FunctionType) and value not in found]
    return found


def read(function: FunctionType, name: str) -> MachineCode | None:
    """None also for a damaged file, which is then made again."""
    for path in _places(function, name):
        with suppress(OSError):
            checksum, _, content = path.read_bytes().partition(b"\n")
            if checksum == _checksum(content):
                symbol, returns, object_file = content.split(b"\n", 2)
                return MachineCode(object_file, symbol.decode(), returns.decode())
    return None


def write(function: FunctionType, name: str, code: MachineCode) -> None:
    """Where no folder can be written to, every run compiles."""
    content = f"{code.symbol}\n{code.returns}\n".encode() + code.object_file
    for path in _places(function, name):
        with suppress(OSError, WristwiseError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(path) as partial:
                partial.write_bytes(_checksum(content) + b"\n" + content)
            return


def _places(function: FunctionType, name: str) -> Iterator[Path]:
    file = f"{name}.kernel"
    if chosen := os.environ.get(_FOLDER_VARIABLE):
        yield Path(chosen, file)
    else:
        yield Path(function.__code__.co_filename).parent / "__pycache__" / file
        yield user_cache_folder() / "kernels" / file


def _named(function: FunctionType) -> list[object]:
    return [function.__globals__.get(name) for name in function.__code__.co_names]


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


@cache
def _file_digest(file: str) -> bytes:
    return _checksum(Path(file).read_bytes())
