"""The bundled model `general`: one small network on movement below 8 Hz, with the published METs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from codegen.estimators import from_estimator
from codegen.model import Decay, Model, Output
from codegen.predictors import Floats, Linear, Network
from device.core.features import MOTION
from host.durations import SECOND_US
from host.generated_movement import ACTIVITIES, simulated_recording
from host.models import load_model
from host.replay.measure import measure
from host.training import augment
from host.training.examples import Examples, Flags
from host.training.experiment import Experiment
from host.training.recipe import Recipe, Task, Together

_UNITS = 36
_EPOCHS = 40
_SIMULATED_SHARE = 0.04
_FIRST_SEED = 10**9  # of the simulated people, who should not be those that users make
# Two windows in a row outvote any past, so a change of activity shows one window late at most.
_SMOOTHER = Decay(keep=154)
_COPIES = (
    augment.with_gestures,
    augment.askew,
    augment.on_a_poorer_sensor,
    augment.on_a_slow_sensor,
    augment.in_a_vehicle,
)


def _thin_copies(examples: Examples) -> Flags:
    """Keep every other window of a copy, so that the copies do not swamp the recordings.

    Those in a vehicle are all kept, since they stand in for the real driving that is so scarce.
    """
    whole = np.isin(examples.copy, (0, 1 + _COPIES.index(augment.in_a_vehicle)))
    window = examples.start_us // (examples.window_s * SECOND_US)
    return np.asarray(whole | ((window + examples.copy) % 2 == 0))


def _network(tasks: Sequence[Task]) -> Iterator[Output]:
    """The hidden layer learns every combination of the outputs' classes, and they all read it.

    The band works out a shared layer only once, which is what lets three outputs fit.
    """
    x, labels = _with_simulated(tasks)
    estimator = MLPClassifier(
        (_UNITS,),
        activation="logistic",
        alpha=0.06,
        batch_size=min(256, len(x)),
        learning_rate_init=0.006,
        max_iter=_EPOCHS,
        random_state=tasks[0].seed,
    )
    combinations = np.unique(labels, axis=0, return_inverse=True)[1]
    shared = from_estimator(make_pipeline(StandardScaler(), estimator).fit(x, combinations))
    assert isinstance(shared, Network)
    units = expit(x @ shared.hidden_weights.T + shared.hidden_bias)
    for task, column in zip(tasks, labels.T, strict=True):
        rows, classes = np.nonzero(column[:, None] == np.array(task.classes))
        head = from_estimator(LogisticRegression(max_iter=300).fit(units[rows], classes))
        assert isinstance(head, Linear)
        yield task.output(replace(shared, weights=head.weights, bias=head.bias), _SMOOTHER)


def _with_simulated(tasks: Sequence[Task]) -> tuple[Floats, NDArray[np.str_]]:
    """The labelled windows and a few simulated ones, with a column of labels for each task.

    A network's answer for movement unlike any that it has seen is arbitrary. These give it a sensible one.
    """
    examples = tasks[0].all_windows
    examples = examples[np.logical_or.reduce([examples.known(task.target) for task in tasks])]
    x = [examples.matrix(MOTION)]
    labels = [np.column_stack([examples.targets[task.target] for task in tasks])]
    simulated = np.array([[activity.labels[task.target] for task in tasks] for activity in ACTIVITIES])
    usable = np.all(
        [np.isin(column, task.classes or ()) for task, column in zip(tasks, simulated.T, strict=True)], axis=0
    )
    for person in range(round(_SIMULATED_SHARE * len(examples) / len(ACTIVITIES))):
        x.append(_simulated_person(person, examples.window_s)[usable])
        labels.append(simulated[usable])
    return np.vstack(x), np.vstack(labels)


@cache
def _simulated_person(person: int, window_s: int) -> Floats:
    """The features of one window of each activity."""
    schedule = [(activity.name, window_s) for activity in ACTIVITIES]
    blocks = simulated_recording(seed=_FIRST_SEED + person, start_us=0, schedule=schedule).blocks()
    batches = measure(blocks, window_s=window_s, rate_hz=RECIPE.rate_hz, axis="x", features=MOTION)
    return np.vstack([np.column_stack([rows.values[name] for name in MOTION]) for rows in batches])


def _with_published_mets(model: Model, _experiment: Experiment) -> Model:
    """Without calorimetry there is nothing to fit METs to. The equation's features are put first."""
    published = load_model("staudenmayer2015")
    mets = next(output for output in published.outputs if output.name == "mets")
    assert isinstance(mets.predictor, Linear)
    weights = np.pad(mets.predictor.weights, ((0, 0), (0, len(model.features))))
    outputs = [replace(mets, predictor=replace(mets.predictor, weights=weights))]
    for output in model.outputs:
        assert isinstance(output.predictor, Network)
        weights = np.pad(output.predictor.hidden_weights, ((0, 0), (len(published.features), 0)))
        outputs.append(replace(output, predictor=replace(output.predictor, hidden_weights=weights)))
    return replace(model, features=published.features + model.features, outputs=tuple(outputs))


RECIPE = Recipe(
    name="general",
    window_s=15,
    rate_hz=80,
    feature_sets={"motion": MOTION},
    learners={"network": Together(_network)},
    targets=("intensity", "sedentary", "locomotion"),
    clean=_thin_copies,
    augmentations=_COPIES,
    finish=_with_published_mets,
)
