"""The network of src/dsp/notes/network.rs, what it is shown, and what it is scored by."""

import jax
import jax.numpy as jnp
import numpy as np
import optax

from . import scenes, shipped
from .layers import Network, Past, dense, gru
from .material import Round
from .sound import Array, Dice

FEATURES = 64
STATE = 64
NARROW = 32
HORIZONS = 11
SOUNDING_AGE = 4
OUTPUTS = HORIZONS + 5
SHAPES = {
    "first": (FEATURES, STATE),
    "input": (STATE, 3 * STATE),
    "recurrent": (STATE, 3 * STATE),
    "second": (STATE, NARROW),
    "last": (NARROW, OUTPUTS),
}
# A row of the shipped code has the features, the pitch heard and the pitch added, and its answers.
INPUTS = FEATURES + 2
ANSWERS = OUTPUTS
SHARES = {
    "solfege": 5,
    "singer": 2.5,
    "struck": 2,
    "arpeggio": 3,
    "wind": 2,
    "tone": 0.7,
    "slider": 1.6,
    "sampled": 5,
    "piano": 0.6,
    "low string": 0.4,
    "reeds": 1.8,
    "phrase": 2,
}
RECIPE = scenes.Recipe(SHARES, clean=0.35)
STREAMS = 64
SPAN = 62
# In milliseconds: a step, how far the sound is ahead of a reading, and the deviation of the bell around a start.
STEP = 8
LOOK_AHEAD = 10
BELL = 14
NO_MATCH = 9.0


def example(dice: Dice, library: scenes.Library) -> Array:
    """The features of a scene, then the starts, whether a note sounds, and how far its key is from each pitch."""
    sound = scenes.scene(dice, library, RECIPE)
    times, rows = (
        part[: shipped.STEPS // 2]
        for part in shipped.rows("notes", *scenes.at_some_rate(dice, sound.audio), INPUTS + ANSWERS)
    )
    assert sound.notes is not None
    starts, ends, keys = np.vstack([[-1e4, -1e4, 0], sound.notes]).T
    instants = times[:, None] + LOOK_AHEAD - STEP * np.arange(HORIZONS)
    bells = np.exp(-0.5 * np.square(np.abs(instants[..., None] - starts).min(-1) / BELL))
    then, now = (np.searchsorted(starts, at, "right") - 1 for at in (instants[:, SOUNDING_AGE], times))
    pitches = rows[:, FEATURES:INPUTS]
    misses = np.where((pitches > 0) & (times < ends[now])[:, None], keys[now, None] - pitches, NO_MATCH)
    sounding = instants[:, SOUNDING_AGE] < ends[then]
    return np.hstack([rows[:, :FEATURES], bells, sounding[:, None], misses]).astype(np.float16)


def start(streams: int) -> Past:
    return (jnp.zeros((streams, STATE)),)


def run(network: Network, past: Past, rows: jax.Array) -> tuple[Past, jax.Array]:
    """The outputs for rows by time and stream."""

    def step(state: jax.Array, driven: jax.Array) -> tuple[jax.Array, jax.Array]:
        state = gru(network["recurrent"], driven, state)
        return state, state

    wide = jax.nn.relu(dense(network["first"], rows[..., :FEATURES]))
    state, states = jax.lax.scan(step, past[0], dense(network["input"], wide))
    return (state,), dense(network["last"], jax.nn.relu(dense(network["second"], states)))


def answers(network: Network, rows: jax.Array) -> jax.Array:
    return run(network, start(rows.shape[1]), rows)[1]


def loss(network: Network, past: Past, rows: jax.Array) -> tuple[jax.Array, tuple[Past, jax.Array]]:
    """With its parts: the starts, the sounding, the three chances of a pitch, and the aim."""
    past, outputs = run(network, past, rows)
    sounding = rows[..., -3]
    heard = rows[..., -2]
    added = rows[..., -1]
    aim = outputs[..., -1]
    chances = [sounding, jnp.abs(heard) < 0.5, jnp.abs(heard - aim) < 0.4, jnp.abs(added) < 0.5]
    targets = jnp.concatenate([rows[..., FEATURES : FEATURES + HORIZONS], jnp.stack(chances, -1)], -1)
    # The key matters most while a note is young: live it is then sent, and what was added is then known.
    youth = 1 + 4 * targets[..., 1:HORIZONS].max(-1)
    weights = jnp.where(jnp.arange(OUTPUTS - 1) > HORIZONS, youth[..., None], 1)
    surprise = (weights * optax.sigmoid_binary_cross_entropy(outputs[..., :-1], targets)).mean((0, 1))
    aiming = (youth * (jnp.abs(heard) < 2.5) * optax.huber_loss(aim, heard, delta=0.15) / 0.15).mean()
    parts = jnp.hstack(
        [jnp.average(surprise[:HORIZONS], weights=jnp.linspace(1, 2, HORIZONS)), surprise[HORIZONS:], aiming]
    )
    return parts @ jnp.array([8, 0.7, 0.4, 0.35, 0.3, 0.5]), (past, parts)


ROUNDS = [Round(example, 5000, 7000, 6e-3), Round(example, 2500, 3000, 2e-3)]
