"""What LLVM is told about the kernels to make them quick. Their results are the same without any of it."""

from collections.abc import Mapping
from typing import Any

from llvmlite import ir

from host.jit.arithmetic import WORD

# Kernels get a copy of their own for these values of these variables, in which the loops' lengths are known.
# They are those of 100 Hz samples and the default model.
USUAL_VALUES: dict[str, dict[str, tuple[int, ...]]] = {
    "pull": {"taps": (24,), "step_fraction": (0,)},
    "add_slow": {"taken": (8,)},
    "_merge_pairs": {"columns": (1, 2, 4, 8)},
}


def hint_innermost_loop(branch_back: Any, kernel: str, usual: Mapping[str, int | None]) -> None:
    """`usual` has the values that this copy of the kernel is for.

    No hint insists on vectors: where it cannot make them, LLVM would complain on the user's terminal.
    """
    if kernel == "add_slow" or usual.get("columns") in (1, 2):  # no use as vectors, and best unrolled
        return
    hint = ["llvm.loop.unroll.disable"]  # or a short loop would be unrolled before it could be vectorised
    if kernel == "to_polar":  # each division waits for the one before, so other samples' go in between
        hint = ["llvm.loop.interleave.count", WORD(4)]
    module = branch_back.module
    loop = module.add_metadata([branch_back.function.name, branch_back.parent.name])  # so that it is new
    loop.operands = (loop, module.add_metadata(hint))  # LLVM wants a loop's node to begin with itself
    branch_back.set_metadata("llvm.loop", loop)


def with_own_width(access: Any, place: Any) -> Any:
    """Mark a load or store. No buffer is used as both words and halfwords, so the two never overlap."""
    module = access.module
    width = module.add_metadata([str(place.type.pointee), module.add_metadata(["viper"])])
    access.set_metadata("tbaa", module.add_metadata([width, width, ir.IntType(64)(0)]))
    return access
