"""MicroPython's own names, so that the same source also runs on CPython and as plain bytecode.

The viper compiler knows `ptr16`, `ptr32` and `uint` by name and never looks here. Import `micropython` and
`const` from this module under those very names: the compiler recognises them by their spelling.

Viper accepts no annotations but its own few type names. Its `object` is any Python value, or none as a
result, so here that name means `Any` to the type checker.
"""

TYPE_CHECKING = False

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    _T = TypeVar("_T")
    object = Any

    class micropython:  # noqa: N801
        @staticmethod
        def viper(function: Callable[..., _T]) -> Callable[..., _T]: ...

    class ptr32:  # noqa: N801
        def __init__(self, target: Any) -> None: ...
        def __getitem__(self, index: int) -> int: ...
        def __setitem__(self, index: int, value: int) -> None: ...

    class ptr16(ptr32): ...  # noqa: N801

    def const(value: _T) -> _T: ...
    def uint(pointer: ptr32) -> int: ...

else:
    object = object

    class micropython:  # noqa: N801
        @staticmethod
        def viper(function: object) -> object:
            function.is_viper = True  # for the tests to find; MicroPython itself never calls this
            return function

    class uint:  # noqa: N801
        """A pointer's address. Kernels only ever add whole 32-bit words to one and cast it back."""

        def __init__(self, words: object) -> None:
            self._words = words

        def __add__(self, offset_bytes: int) -> object:
            return memoryview(self._words)[offset_bytes >> 2 :]

    def const(value: object) -> object:
        return value

    ptr16 = ptr32 = const
