"""The best model of two features: every pair is tried, and judged by leaving out one subject at a time.

Inside an outer validation that is a fit for every pair and every two subjects: 400,000 trees for 79 people.
So no fit here reads the windows. Each subtracts one subject's sums from everyone's.
"""

from functools import partial
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeClassifier

from codegen.estimators import from_estimator
from codegen.model import Output
from codegen.predictors import Floats, Indexes
from host.jit import kernel
from host.training.recipe import LEAST_METS, Task

LEAVES = 8
_BINS = 48  # the search cuts a feature only at these quantiles; the final tree cuts it anywhere

Counts = NDArray[np.int32]


def best_pair(task: Task) -> Output:
    """A linear model for METs, or a small tree for classes."""
    pairs = list(combinations(range(len(task.features)), 2))
    person = task.examples.person
    if task.classes:
        bins = [quantile_bins(column) for column in task.x.T]
        errors = [float(tree_errors(bins[i], bins[j], task.y, person)) for i, j in pairs]
        estimator = DecisionTreeClassifier(max_leaf_nodes=LEAVES, random_state=task.seed)
    else:
        errors = [linear_error(task.x[:, pair], task.y, person) for pair in pairs]
        estimator = LinearRegression()
    pair = pairs[int(np.argmin(errors))]
    estimator.fit(task.x[:, pair], task.y)
    return task.output(from_estimator(estimator, columns=pair, features=len(task.features)))


def linear_error(x: Floats, y: Floats, person: Indexes) -> float:
    """The sum of squared errors, with each person predicted by least squares on the others."""
    terms = [np.ones(len(y)), *(x - x.mean(axis=0)).T]
    own = np.array([[np.bincount(person, a * b) for b in (*terms, y)] for a in terms]).transpose(2, 0, 1)
    others = own.sum(axis=0) - own if len(own) > 1 else own  # one person can only be tested on themselves
    weights = (np.linalg.pinv(others[:, :, :-1], hermitian=True) @ others[:, :, -1:])[:, :, 0]
    predicted = sum(term * weight[person] for term, weight in zip(terms, weights.T, strict=True))
    return float(np.sum((np.maximum(predicted, LEAST_METS) - y) ** 2))


def quantile_bins(values: Floats) -> Indexes:
    """Each value's bin. Where there are few different values, each has its own."""
    edges = np.unique(values)
    if len(edges) > _BINS:
        edges = np.unique(np.quantile(values, np.arange(1, _BINS) / _BINS))
    return np.searchsorted(edges, values)


def tree_errors(across: Indexes, up: Indexes, y: Indexes, person: Indexes) -> int:
    """The windows that are misclassified, with each person classified by a tree grown on the others."""
    shape = (int(across.max()) + 2, int(up.max()) + 2, int(y.max()) + 1)
    cells = np.ravel_multi_index((across + 1, up + 1, y), shape)
    everyone = _summed(cells, np.empty(shape, np.int32))
    by_person = np.split(cells[np.argsort(person, kind="stable")], np.cumsum(np.bincount(person))[:-1])
    if len(by_person) == 1:
        return _grow_and_test(everyone, everyone)
    own, others = np.empty_like(everyone), np.empty_like(everyone)
    return sum(_grow_and_test(np.subtract(everyone, _summed(part, own), others), own) for part in by_person)


@partial(kernel, allocates=True)
def _summed(cells: Indexes, table: Counts) -> Counts:
    """Fill a summed-area table: [i, j, k] counts the windows of class k in bins below i and below j."""
    classes = table.shape[2]
    rows = table.reshape(len(table), -1)
    rows[:] = 0
    for cell in cells:
        rows[cell // rows.shape[1], cell % rows.shape[1]] += 1
    for i in range(1, len(rows)):
        for at in range(classes, rows.shape[1]):
            rows[i, at] += rows[i, at - classes]
        for at in range(rows.shape[1]):
            rows[i, at] += rows[i - 1, at]
    return table


@partial(kernel, allocates=True)
def _grow_and_test(train: Counts, test: Counts) -> int:
    """Grow a tree as scikit-learn does, always making the split that lowers Gini impurity most."""
    boxes = np.zeros((LEAVES, 4), np.int64)  # each leaf's bins: from and to across, from and to up
    gains, sides, cuts = np.zeros(LEAVES), np.zeros(LEAVES, np.int64), np.zeros(LEAVES, np.int64)
    boxes[0, 1], boxes[0, 3] = train.shape[0] - 1, train.shape[1] - 1
    gains[0], sides[0], cuts[0] = _best_split(train, boxes[0])
    leaves = 1
    while leaves < LEAVES:
        split = 0
        for leaf in range(leaves):
            if gains[leaf] > gains[split]:
                split = leaf
        if gains[split] < 1e-9:
            break
        for edge in range(4):
            boxes[leaves, edge] = boxes[split, edge]
        boxes[split, sides[split] + 1] = boxes[leaves, sides[split]] = cuts[split]
        for leaf in (split, leaves):
            gains[leaf], sides[leaf], cuts[leaf] = _best_split(train, boxes[leaf])
        leaves += 1
    errors = 0
    for leaf in range(leaves):
        left, right, low, high = boxes[leaf, 0], boxes[leaf, 1], boxes[leaf, 2], boxes[leaf, 3]
        most, hits = -1, 0
        for k in range(train.shape[2]):
            errors += _count(test, left, right, low, high, k)
            if _count(train, left, right, low, high, k) > most:
                most, hits = _count(train, left, right, low, high, k), _count(test, left, right, low, high, k)
        errors -= hits
    return errors


@kernel
def _best_split(table: Counts, box: Indexes) -> tuple[float, int, int]:
    """The fall in impurity, the side of `box` that is cut (0 across, 2 up) and the bin that it is cut at."""
    left, right, low, high = box[0], box[1], box[2], box[3]
    best, best_side, best_cut = 0.0, 0, 0
    for side in (0, 2):
        for cut in range(box[side] + 1, box[side + 1]):
            below = above = below_squares = above_squares = whole_squares = 0
            for k in range(table.shape[2]):
                whole = _count(table, left, right, low, high, k)
                part = _count(table, left, right if side else cut, low, cut if side else high, k)
                below, above = below + part, above + whole - part
                below_squares += part * part
                above_squares += (whole - part) * (whole - part)
                whole_squares += whole * whole
            if below and above:
                gain = below_squares / below + above_squares / above - whole_squares / (below + above)
                if gain > best:
                    best, best_side, best_cut = gain, side, cut
    return best, best_side, best_cut


@kernel
def _count(table: Counts, left: int, right: int, low: int, high: int, k: int) -> int:
    return int(table[right, high, k] - table[left, high, k] - table[right, low, k] + table[left, low, k])
