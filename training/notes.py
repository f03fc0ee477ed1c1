"""The network of src/dsp/notes/network.rs, its examples, and its loss."""

import jax
import jax.numpy as jnp
import numpy as np
import optax

from . import scenes, shipped
from .layers import Network, State, dense, gru
from .material import Round
from .sound import Array, Rng

# These are as in the shipped code.
FEATURES = 64
STATE = 64
HIDDEN = 32
ONSET_AGES = 11
SOUNDING_AGE = 4
FRAME_MS = 8
LOOK_AHEAD_MS = 10
# The outputs: an onset for each age, then sounding, tracked, predicted, residual, and the predicted shift.
OUTPUTS = ONSET_AGES + 5
SHAPES = {
    "input": (FEATURES, STATE),
    "gru_input": (STATE, 3 * STATE),
    "gru_recurrent": (STATE, 3 * STATE),
    "hidden": (STATE, HIDDEN),
    "output": (HIDDEN, OUTPUTS),
}

# A row of the shipped code has the features, the tracked and the residual pitch, and the outputs.
PITCHES = slice(FEATURES, FEATURES + 2)
INPUTS = PITCHES.stop
# A row of an example has the features, the onsets, whether a note sounds, and the semitones from each pitch to its key.
ONSETS = slice(FEATURES, FEATURES + ONSET_AGES)
SOUNDING, TRACKED_ERROR, RESIDUAL_ERROR = range(ONSETS.stop, ONSETS.stop + 3)
# The error where there is no such pitch, or no note.
NO_MATCH = 9.0
# An onset's target is a Gaussian of this deviation.
ONSET_SPREAD_MS = 14

SHARES = {
    "solfege": 5,
    "singer": 2.5,
    "struck": 2,
    "arpeggio": 3,
    "wind": 2,
    "tone": 0.7,
    "slider": 1.6,
    "sampled": 5,
    "swelling": 6,
    "bow changes": 3,
    "piano": 0.6,
    "low string": 0.4,
    "reeds": 1.8,
    "phrase": 2,
}
RECIPE = scenes.Recipe(SHARES, clean=0.35)
STREAMS = 64
SPAN = 62

# In semitones: a pitch is right within the first, and a predicted one within the second.
PITCH_TOLERANCE = 0.5
PREDICTION_TOLERANCE = 0.4
# The shift is learnt only from errors under the first. Its loss is quadratic up to the second, and then linear.
MAX_SHIFT = 2.5
SHIFT_KNEE = 0.15
# Added to the weight of the pitch in a young note. Live it is then sent, and its residual is then known.
YOUNG_WEIGHT = 4
LOSS_WEIGHTS = {"onsets": 8, "sounding": 0.7, "tracked": 0.4, "predicted": 0.35, "residual": 0.3, "shift": 0.5}


def example(rng: Rng, library: scenes.Library) -> Array:
    """A row for each frame of a scene."""
    sound = scenes.scene(rng, library, RECIPE)
    audio, rate = scenes.at_some_rate(rng, sound.audio)
    times, rows = (part[: shipped.HOPS // 2] for part in shipped.rows("notes", audio, rate, INPUTS + OUTPUTS))
    assert sound.notes is not None
    # With a note long before the scene, so that every instant has a last one.
    starts, ends, keys = np.vstack([[-1e4, -1e4, 0], sound.notes]).T

    def last_note(instants: Array) -> Array:
        return np.searchsorted(starts, instants, "right") - 1

    instants = times[:, None] + LOOK_AHEAD_MS - FRAME_MS * np.arange(ONSET_AGES)
    to_nearest_start = np.abs(instants[..., None] - starts).min(-1)
    onsets = np.exp(-0.5 * np.square(to_nearest_start / ONSET_SPREAD_MS))
    sounding = instants[:, SOUNDING_AGE] < ends[last_note(instants[:, SOUNDING_AGE])]
    note = last_note(times)
    pitches = rows[:, PITCHES]
    errors = np.where((pitches > 0) & (times < ends[note])[:, None], keys[note, None] - pitches, NO_MATCH)
    return np.hstack([rows[:, :FEATURES], onsets, sounding[:, None], errors]).astype(np.float16)


def initial_state(streams: int) -> State:
    return (jnp.zeros((streams, STATE)),)


def run(network: Network, state: State, rows: jax.Array) -> tuple[State, jax.Array]:
    """The outputs before their sigmoid, for rows by time and stream."""

    def step(gru_state: jax.Array, x: jax.Array) -> tuple[jax.Array, jax.Array]:
        gru_state = gru(network, x, gru_state)
        return gru_state, gru_state

    embedding = jax.nn.relu(dense(network["input"], rows[..., :FEATURES]))
    last, gru_states = jax.lax.scan(step, state[0], dense(network["gru_input"], embedding))
    return (last,), dense(network["output"], jax.nn.relu(dense(network["hidden"], gru_states)))


def shipped_outputs(network: Network, rows: jax.Array) -> jax.Array:
    """What the shipped code gives for the same rows."""
    return run(network, initial_state(rows.shape[1]), rows)[1]


def loss(network: Network, state: State, rows: jax.Array) -> tuple[jax.Array, tuple[State, jax.Array]]:
    """With its parts, in the order of `LOSS_WEIGHTS`."""
    state, outputs = run(network, state, rows)
    sounding, tracked, predicted, residual, shift = jnp.moveaxis(outputs[..., ONSET_AGES:], -1, 0)
    onsets = rows[..., ONSETS]
    error = rows[..., TRACKED_ERROR]
    pitch_weight = 1 + YOUNG_WEIGHT * onsets[..., 1:].max(-1)
    # An instant counts for more as it ages, since the last word on it is the one that files get.
    age_weights = jnp.linspace(1, 2, ONSET_AGES) / 1.5
    cross_entropy = optax.sigmoid_binary_cross_entropy
    losses = {
        "onsets": age_weights * cross_entropy(outputs[..., :ONSET_AGES], onsets),
        "sounding": cross_entropy(sounding, rows[..., SOUNDING]),
        "tracked": pitch_weight * cross_entropy(tracked, jnp.abs(error) < PITCH_TOLERANCE),
        "predicted": pitch_weight * cross_entropy(predicted, jnp.abs(error - shift) < PREDICTION_TOLERANCE),
        "residual": pitch_weight * cross_entropy(residual, jnp.abs(rows[..., RESIDUAL_ERROR]) < PITCH_TOLERANCE),
        "shift": pitch_weight
        * (jnp.abs(error) < MAX_SHIFT)
        * optax.huber_loss(shift, error, delta=SHIFT_KNEE)
        / SHIFT_KNEE,
    }
    parts = jnp.stack([losses[name].mean() for name in LOSS_WEIGHTS])
    return parts @ jnp.array(list(LOSS_WEIGHTS.values())), (state, parts)


ROUNDS = [
    Round(example, scenes=5000, steps=7000, learning_rate=6e-3),
    Round(example, scenes=2500, steps=3000, learning_rate=2e-3),
]
