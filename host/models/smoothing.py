"""Smoothing classes over time. Neither smoother carries anything over the start of a run."""

import numpy as np
from numpy.typing import NDArray

from codegen.fixed import Integers
from codegen.model import DECAY_ONE, Hmm
from codegen.predictors import Floats
from host.jit import kernel

Flags = NDArray[np.bool_]


def decay(votes: Integers, starts: Flags, keep: int, totals: Integers) -> Integers:
    """The best class of each window. `totals` is the state, which is left ready for the next batch."""
    best = np.zeros(len(votes), np.int64)
    _follow_votes(votes, starts, keep, totals, best)
    return best


@kernel
def _follow_votes(votes: Integers, starts: Flags, keep: int, totals: Integers, best: Integers) -> None:
    for window in range(len(votes)):
        for i in range(len(totals)):
            totals[i] = (0 if starts[window] else totals[i] * keep // DECAY_ONE) + votes[window, i]
            if totals[i] > totals[best[window]]:
                best[window] = i


def viterbi(hmm: Hmm, observed: Integers, starts: Flags) -> Integers:
    """The likeliest true classes, found for each run alone."""
    # What training never saw is made very unlikely instead of impossible, so that some path always remains.
    initial, transition, observation = (
        np.log(np.maximum(table, 1e-300)) for table in (hmm.initial, hmm.transition, hmm.observation)
    )
    runs = np.split(observed, np.flatnonzero(starts))
    return np.concatenate([_best_path(initial, transition, observation.T[run]) for run in runs])


def _best_path(initial: Floats, transition: Floats, evidence: Floats) -> Integers:
    path = np.zeros(len(evidence), np.int64)
    if not len(evidence):
        return path
    came_from = np.zeros(evidence.shape, np.uint8)
    likelihood = initial + evidence[0]
    for window in range(1, len(evidence)):
        ways = likelihood[:, None] + transition
        came_from[window] = ways.argmax(axis=0)
        likelihood = ways.max(axis=0) + evidence[window]
    path[-1] = likelihood.argmax()
    for window in range(len(evidence) - 1, 0, -1):
        path[window - 1] = came_from[window, path[window]]
    return path
