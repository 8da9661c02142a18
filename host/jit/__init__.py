"""Numba, set up in one place: `kernel` for the host's own loops, `host.jit.viper` for the band's."""

import importlib
import logging
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

_QUICK_LOAD_TESTED_WITH = (0, 68)  # it leans on Numba's inner workings, so other versions load the usual way

_log = logging.getLogger(__name__)


def kernel(function: _Function, *, allocates: bool = False, **options: Any) -> _Function:
    """Compile `function` at its first call, to run without the GIL. Indexes are not checked.

    Only one that `allocates` may make or return arrays. The others need no reference counts, so they compile
    and load sooner. The machine code is cached beside the source or, where that is read-only, in the user's
    cache folder.
    """
    compiled = numba.njit(function, nogil=True, error_model="numpy", _nrt=allocates, **options)
    with suppress(RuntimeError):  # where neither can be written to, every run compiles
        if numba.version_info.short == _QUICK_LOAD_TESTED_WITH and not allocates:
            compiled._cache = _QuickCache(function)
        else:
            compiled.enable_caching()
    return cast(_Function, compiled)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Before it loads machine code, Numba would import its whole compiler and compile its allocator."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            if loaded := self._load_overload(signature, context):
                return loaded
        _prepare_to_compile()
        return None

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """Numba's key ignores options, and code that was cached with reference counts would crash here."""
        return (*super()._index_key(signature, codegen), "no reference counts")


@cache
def _prepare_to_compile() -> None:
    if sys.stderr and sys.stderr.isatty():
        _log.info("Compiling for this computer. Later runs will start at once.")
    # Numba imports SciPy's linear algebra only to see if it is there, and no kernel uses it.
    blas = "scipy.linalg.cython_blas"
    # Another thread could be importing it in earnest, but those start only after the first kernel has run.
    if "scipy.linalg" not in sys.modules and threading.current_thread() is threading.main_thread():
        sys.modules[blas] = None  # type: ignore[assignment]  # which makes importing it fail at once
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]
