"""The network of src/dsp/pitch/adaptive/spectral/network.rs, its examples, and its loss."""

import jax
import jax.numpy as jnp
import numpy as np
import optax

from . import scenes, shipped
from .layers import Network, State, dense, gru
from .material import Round
from .sound import ANY_PITCH, Array, Rng

# These are as in the shipped code.
FEATURE_COUNT = 58
WIDTH = 32
MAX_SHIFT = 3.0
# The preference and the shift.
OUTPUTS = 2
SHAPES = {
    "input": (FEATURE_COUNT, WIDTH),
    "gru_input": (WIDTH, 3 * WIDTH),
    "gru_recurrent": (WIDTH, 3 * WIDTH),
    "hidden": (2 * WIDTH, WIDTH),
    "output": (WIDTH, OUTPUTS),
}

# The columns of a row. The shipped code gives the two pitches in Hz. An example has the semitones from each to the
# true pitch instead, and three more columns: 1 for a pitch or else its label, whether the scene has a backing, and
# the milliseconds since there last was a pitch.
IS_FIRST, PEAK, LAST_PITCH = range(3)
FEATURES = slice(3, 3 + FEATURE_COUNT)
INPUTS = FEATURES.stop
LABEL, HAS_BACKING, REST_MS = range(INPUTS, INPUTS + 3)
ROWS = 1000
# A step's answer stands for its own hop and the next. This is the middle of the two, with the labels' own 1 ms.
LEAD_MS = 3

SHARES = {
    "solfege": 6,
    "speech": 2.5,
    "singer": 2.5,
    "talker": 0.5,
    "struck": 2,
    "arpeggio": 1.5,
    "wind": 1,
    "sampled": 4,
    "piano": 0.4,
}
IN_NOISE = scenes.Recipe(SHARES, soft_passages=0.85, empties=0, clean=0.1, rooms=0.35, masking=0.005)
BACKED = scenes.Recipe(SHARES, backings=1, soft_passages=0.2, empties=0, clean=0, rooms=0.35)
BACKED_SHARE = 0.15
STREAMS = 64
SPAN = 50

# In semitones.
RIGHT_ERROR = 0.5
GROSS_ERROR = 3.1
# Beside a right pitch, which is worth 1: the cost of one that is grossly wrong, and of one where there is none.
GROSS_COST = 0.5
FALSE_COST = 1.5
# A dip of this depth is from a note that is about as loud as the noise.
MASKED_DEPTH = 0.55
# The end of a weaker note cannot be told from its fading. So for this long after it, a pitch has a worth and no cost.
MASKED_END_MS = 140
MASKED_END_WORTH = 0.7
# The cost of a pitch that lasts longer.
MASKED_FALSE_COST = 0.25
# Added to the worth of the dips' answer, so that it stands where the other is no better.
DIP_BONUS = 0.01
SHIFT_WEIGHT = 1.0


def example(rng: Rng, library: scenes.Library) -> Array:
    """A row for each step. There are steps only in noise, so it takes several scenes to fill the table."""
    tables: list[Array] = []
    while sum(map(len, tables)) < ROWS:
        has_backing = rng.random() < BACKED_SHARE
        sound = scenes.scene(rng, library, BACKED if has_backing else IN_NOISE)
        audio, rate = scenes.at_some_rate(rng, sound.audio)
        times, rows = shipped.rows("spectral", audio, rate, INPUTS + OUTPUTS)
        instants = np.clip(np.round(times).astype(int) + LEAD_MS, 0, scenes.SCENE_MS - 1)
        truth = sound.pitch[instants]
        is_voiced = (sound.pitch > 0) | (sound.pitch == ANY_PITCH)
        last_voiced = np.maximum.accumulate(np.where(is_voiced, np.arange(scenes.SCENE_MS), -scenes.SCENE_MS))
        labels = [np.minimum(truth, 1), np.full(len(rows), has_backing), instants - last_voiced[instants]]
        table = np.column_stack([rows[:, :INPUTS], *labels])
        table[:, [PEAK, LAST_PITCH]] = 12 * np.log2(np.maximum(truth, 1)[:, None] / rows[:, [PEAK, LAST_PITCH]])
        tables.append(table)
    return np.vstack(tables)[:ROWS].astype(np.float16)


def initial_state(streams: int) -> State:
    return (jnp.zeros((streams, WIDTH)),)


def run(network: Network, state: State, rows: jax.Array) -> tuple[State, jax.Array]:
    """The preference and the shift, for rows by time and stream."""

    def step(gru_state: jax.Array, inputs: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        x, is_first = inputs
        gru_state = gru(network, x, gru_state * (1 - is_first))
        return gru_state, gru_state

    embedding = jax.nn.relu(dense(network["input"], rows[..., FEATURES]))
    last, gru_states = jax.lax.scan(step, state[0], (dense(network["gru_input"], embedding), rows[..., IS_FIRST, None]))
    hidden = jax.nn.relu(dense(network["hidden"], jnp.concatenate([gru_states, embedding], -1)))
    preference, shift = jnp.moveaxis(dense(network["output"], hidden), -1, 0)
    return (last,), jnp.stack([preference, jnp.clip(shift, -MAX_SHIFT, MAX_SHIFT)], -1)


def shipped_outputs(network: Network, rows: jax.Array) -> jax.Array:
    """What the shipped code gives for the same rows."""
    return run(network, initial_state(rows.shape[1]), rows)[1]


def feature(rows: jax.Array, name: str) -> jax.Array:
    return rows[..., FEATURES.start + shipped.feature_names("spectral")[0].index(name)]


def worth(rows: jax.Array, error: jax.Array) -> jax.Array:
    """Of giving a pitch with this error. To give none is worth 0."""
    if_voiced = (jnp.abs(error) < RIGHT_ERROR) - GROSS_COST * (jnp.abs(error) > GROSS_ERROR)
    # This undoes the feature's scale and offset.
    mean_depth = (feature(rows, "mean_pitch_depth") + 1.5) / 6
    if_masked = jnp.where(rows[..., REST_MS] < MASKED_END_MS, MASKED_END_WORTH, -MASKED_FALSE_COST)
    if_rest = jnp.where((mean_depth > MASKED_DEPTH) & (rows[..., HAS_BACKING] == 0), if_masked, -FALSE_COST)
    return jnp.where(rows[..., LABEL] > 0, if_voiced, if_rest * (rows[..., LABEL] == 0))


def loss(network: Network, state: State, rows: jax.Array) -> tuple[jax.Array, tuple[State, jax.Array]]:
    """With the mean worth of the answer of the dips, of the spectral pitch, and of the one that is preferred."""
    state, outputs = run(network, state, rows)
    preference, shift = jnp.moveaxis(outputs, -1, 0)
    label = rows[..., LABEL]
    error = rows[..., PEAK] - shift
    of_dips = feature(rows, "has_pitch") * worth(rows, rows[..., LAST_PITCH])
    of_spectrum = worth(rows, error)

    # With the gain as its weight, the cross-entropy is least where the sign of the preference is that of the mean gain.
    gain = jax.lax.stop_gradient(of_spectrum - of_dips - DIP_BONUS)
    choice_loss = jnp.abs(gain) * optax.sigmoid_binary_cross_entropy(preference, gain > 0)
    # Geman and McClure's loss, which gives up on an error of several semitones.
    squared = jnp.square(error / RIGHT_ERROR)
    shift_loss = (label > 0) * (jnp.abs(rows[..., PEAK]) < MAX_SHIFT) * squared / (1 + squared)
    figures = jnp.stack([of_dips, of_spectrum, jnp.where(preference > 0, of_spectrum, of_dips)]).mean((1, 2))
    return (choice_loss + SHIFT_WEIGHT * shift_loss).mean(), (state, figures)


ROUNDS = [Round(example, scenes=3000, steps=14_000, learning_rate=6e-3)]
