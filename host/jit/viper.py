"""Compiles the band's viper functions with Numba, in the band's own 32-bit arithmetic.

Left to itself Numba would widen every integer to 64 bits, which hides the overflows that a band would have
and halves what a vector register holds. It would also spend most of its time working out types that viper
states. So `lower` writes the instructions, and Numba passes the arguments, optimises and keeps the result.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

from numba import typeof, types
from numba.extending import intrinsic

from host.jit import kernel


@cache
def compile_viper(function: FunctionType) -> Callable[..., Any]:
    def entry(*arguments: Any) -> Any:
        return _run(arguments)  # type: ignore[name-defined]  # noqa: F821

    # Numba drops cached code when the function's own file changes, but not when that of a callee does.
    files = {each.__code__.co_filename for each in _reachable(function)}
    files |= {str(path) for path in Path(__file__).parent.glob("*.py")}
    digest = hashlib.sha256(b"".join(Path(file).read_bytes() for file in sorted(files))).hexdigest()[:12]

    # `_run` is a global, since Numba would put a closure's contents in the key of its cache.
    own = FunctionType(entry.__code__, {"__name__": __name__, "_run": _as_intrinsic(function)})
    own.__qualname__ = f"{function.__name__}_{digest}"
    return kernel(own)


def compile_for_one_core(function: FunctionType) -> Callable[..., Any]:
    """As `compile_viper`, for a caller whose arguments never change type, so they are examined only once."""
    compiled: Any = compile_viper(function)
    entry = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        entry = entry or compiled.compile((types.StarArgTuple.from_types(list(map(typeof, arguments))),))
        return entry(arguments)

    return call


def _reachable(function: FunctionType) -> set[FunctionType]:
    """`function` and every viper function that it needs."""
    named = (function.__globals__.get(name, False) for name in function.__code__.co_names)
    return {function}.union(*(_reachable(each) for each in named if getattr(each, "is_viper", False)))


def _as_intrinsic(function: FunctionType) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        from host.jit.lower import call

        def unpacked(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.BaseTuple):
                names = getattr(kind, "fields", range(len(kind)))
                return {
                    name: unpacked(kind[at], builder.extract_value(value, at))
                    for at, name in enumerate(names)
                }
            if isinstance(kind, types.Buffer):
                return context.make_array(kind)(context, builder, value).data
            return None if kind == types.none else context.cast(builder, value, kind, types.int32)

        return call(builder, function, list(unpacked(signature.args[0], values[0]).values()))

    return intrinsic(lambda _typing, arguments: (types.int32(arguments), generate))
