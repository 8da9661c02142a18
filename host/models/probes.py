"""Inputs on which to try generated code, as the core's integers."""

import numpy as np

from codegen.fixed import SMALL_INT, Integers
from codegen.model import Model
from codegen.predictors import LEAF, Tree
from device.core.features import FRACTION_BITS

_LARGEST_USUAL = {"mangle": 90, "sdangle": 90, "df": 40, "p625": 1, "fpdf": 1}
_LARGEST_USUAL_G = 4


def usual(model: Model, count: int, random: "np.random.Generator") -> Integers:
    """Values of either sign and of the sizes that a wrist gives, from rest to running."""
    largest = [_LARGEST_USUAL.get(name, _LARGEST_USUAL_G) << FRACTION_BITS[name] for name in model.features]
    shape = count, len(largest)
    signs = random.choice([-1, 1, 1, 1], shape)
    return np.array(signs * largest * random.random(shape) ** 2, np.int64)


def extreme(model: Model, count: int, random: "np.random.Generator") -> Integers:
    """Values of every size that a small integer can have, and often the very largest."""
    shape = count, len(model.features)
    values = random.integers(-SMALL_INT, SMALL_INT, shape) >> random.integers(0, 31, shape)
    return np.where(random.random(shape) < 0.3, random.choice([-SMALL_INT, SMALL_INT - 1], shape), values)


def at_thresholds(tree: Tree, start: Integers) -> Integers:
    """For each split of a tree in fixed point, two inputs that reach it: one for each side."""
    arriving = {0: start.tolist()}
    probes = []
    for node in np.flatnonzero(tree.feature != LEAF).tolist():
        point, feature, threshold = arriving.pop(node), tree.feature[node], int(tree.threshold[node])
        for child, value in (tree.left[node], threshold), (tree.right[node], threshold + 1):
            probes.append([*point[:feature], value, *point[feature + 1 :]])
            arriving[child] = probes[-1]
    return np.array(probes, np.int64).reshape(-1, len(start))


def depths(tree: Tree) -> Integers:
    depth = np.zeros(tree.feature.size, np.int64)
    for node in np.flatnonzero(tree.feature != LEAF):
        depth[tree.left[node]] = depth[tree.right[node]] = depth[node] + 1
    return depth
