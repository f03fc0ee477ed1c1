"""The network of src/dsp/pitch/adaptive/judge.rs, what it is shown, and what it is scored by."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import optax

from . import scenes, shipped
from .layers import Network, Past, dense, gru, sigmoid
from .material import Round
from .sound import SOME, UNSURE, Array, Dice

LANES, DIP_FEATURES, CONTEXT = 16, 28, 14
WIDE, NARROW, STATE = 32, 16, 32
SHAPES = {
    "first": (DIP_FEATURES, WIDE),
    "second": (WIDE, NARROW),
    "continuity": (5, NARROW),
    "mood": (STATE, NARROW),
    "opinion": (NARROW, 2),
    "input": (NARROW + CONTEXT + 2, 3 * STATE),
    "recurrent": (STATE, 3 * STATE),
    "threshold": (STATE, 1),
}
REACHES, REGISTER_RATE, STEEPNESS, CLEAN, NEGLIGIBLE = (0.04, 0.2), 0.03, 8.0, 0.05, 20.0
# A row has four values and the features for each lane, and the context. The shipped code adds its answers.
INPUTS = (4 + DIP_FEATURES) * LANES + CONTEXT
ANSWERS = LANES + 2
SHARES = {
    "solfege": 3.5,
    "speech": 3,
    "singer": 1.5,
    "talker": 0.8,
    "struck": 2.5,
    "wind": 1,
    "tone": 1.8,
    "sampled": 4,
}
STREAMS, SPAN = 64, 50
# Octaves are stored less this, so that half a float is fine enough.
MIDDLE = 8.0


def example(dice: Dice, library: scenes.Library, is_wet: bool = False) -> Array:
    """The inputs for a scene, then 1 for a pitch or else its label, and how far that is from each dip."""
    if dice.random() < 0.02:
        (audio, rate), pitch = scenes.whistle(dice), np.zeros(scenes.SCENE_MS)
    else:
        sound = scenes.scene(dice, library, SHARES, 0.25, is_wet)
        (audio, rate), pitch = scenes.at_some_rate(dice, sound.audio), sound.pitch
    times, rows = (part[: shipped.STEPS] for part in shipped.rows("pitch", audio, rate, INPUTS + ANSWERS))
    truth = pitch[np.clip(np.round(times).astype(int) + 1, 0, len(pitch) - 1)]
    truth = np.where(truth > 0.44 * rate, UNSURE, truth)
    misses = np.log2(np.maximum(truth, 1))[:, None] - rows[:, LANES : 2 * LANES]
    table = np.hstack([rows[:, :INPUTS], np.minimum(truth, 1)[:, None], misses], dtype=np.float32)
    table[:, LANES : 2 * LANES] -= MIDDLE
    return table.astype(np.float16)


def start(streams: int) -> Past:
    return tuple(jnp.zeros((streams, width)) for width in (STATE, LANES, LANES, LANES, 1))


def run(network: Network, past: Past, rows: jax.Array) -> tuple[Past, tuple[jax.Array, ...]]:
    """For rows by time and stream: the log of each dip's belief, its shift, and the threshold less the chosen depth."""
    lanes = rows[..., : INPUTS - CONTEXT].reshape(*rows.shape[:2], -1, LANES)
    found, octave, depth, shift = (lanes[:, :, n] for n in range(4))
    wide = jax.nn.relu(dense(network["first"], jnp.swapaxes(lanes[:, :, 4:], -1, -2)))

    def hop(past: Past, now: tuple[jax.Array, ...]) -> tuple[Past, tuple[jax.Array, jax.Array, jax.Array]]:
        (state, before, belief, register, voiced), (narrow, found, octave, depth, context) = past, now
        steps = jnp.abs(octave[:, :, None] - before[:, None, :])
        close, loose = ((belief[:, None] * jax.nn.relu(1 - steps / reach)).sum(-1) for reach in REACHES)
        beside = jnp.roll(register, 1, -1) + jnp.roll(register, -1, -1)
        continuity = jnp.stack([voiced * close, voiced * loose, loose, register, beside], -1)
        narrow = jax.nn.relu(narrow + dense(network["continuity"], continuity) + dense(network["mood"], state)[:, None])
        opinion = dense(network["opinion"], narrow)
        score = jnp.where(found > 0, opinion[..., 0], -1e3)
        belief = jax.nn.softmax(jnp.maximum(score - score.max(-1, keepdims=True), -NEGLIGIBLE))
        chosen = jnp.take_along_axis(depth, score.argmax(-1, keepdims=True), -1)
        heard = jnp.concatenate(
            [(belief[..., None] * narrow).sum(1), context, chosen, belief.max(-1, keepdims=True)], -1
        )
        state = gru(network["recurrent"], dense(network["input"], heard), state)
        margin = dense(network["threshold"], state) - chosen
        voiced, belief = jax.lax.stop_gradient((sigmoid(STEEPNESS * margin), belief))
        register += REGISTER_RATE * voiced * (belief - register)
        return (state, octave, belief, register, voiced), (score, opinion[..., 1], margin[:, 0])

    inputs: Past = (dense(network["second"], wide), found, octave, depth, rows[..., INPUTS - CONTEXT : INPUTS])
    past, opinions = jax.lax.scan(hop, past, inputs)
    score, trust, margin = opinions
    return past, (jax.nn.log_softmax(score), jnp.clip(trust, -1, 1) * jnp.minimum(depth / CLEAN, 1) * shift, margin)


def answers(network: Network, rows: jax.Array) -> jax.Array:
    """As the shipped code gives them: the beliefs, the threshold and the shift."""
    log_belief, shift, margin = run(network, start(rows.shape[1]), rows)[1]
    depth, shift = (
        jnp.take_along_axis(lanes, log_belief.argmax(-1, keepdims=True), -1)
        for lanes in (rows[..., 2 * LANES : 3 * LANES], shift)
    )
    return jnp.concatenate([jnp.exp(log_belief), margin[..., None] + depth, shift], -1)


def loss(network: Network, past: Past, rows: jax.Array) -> tuple[jax.Array, tuple[Past, jax.Array]]:
    """With the shares of the frames that are right, grossly wrong, missed and falsely voiced."""
    past, (log_belief, shift, margin) = run(network, past, rows)
    voiced, unvoiced, misses = rows[..., INPUTS] > 0, rows[..., INPUTS] == 0, rows[..., INPUTS + 1 :]
    fits = (jnp.abs(misses) < 0.08) & (rows[..., :LANES] > 0) & voiced[..., None]
    choosing = -jnp.where(fits.any(-1), jax.nn.logsumexp(jnp.where(fits, log_belief, -1e4), -1), 0)
    placing = (fits * jnp.sqrt(jnp.square(24 * (misses - shift)) + 0.01)).sum(-1)
    error = jnp.abs(jnp.take_along_axis(misses - shift, log_belief.argmax(-1, keepdims=True), -1))[..., 0]
    # No pitch is better than a grossly wrong one.
    gross = voiced & (error > 0.26)
    some = rows[..., INPUTS] == SOME
    weight = 1.15 * unvoiced + 0.7 * some + jnp.where(gross, 0.75, voiced)
    voicing = weight * optax.sigmoid_binary_cross_entropy(STEEPNESS * margin, some | (voiced & ~gross))
    sounds = margin > 0
    right = (voiced & sounds & (error < 1 / 24)) | (unvoiced & ~sounds)
    counts = jnp.stack([right, gross & sounds, voiced & ~sounds, unvoiced & sounds]).sum((1, 2))
    return (1.5 * choosing + 0.7 * placing + 1.5 * voicing).mean(), (past, counts / (voiced | unvoiced).sum())


ROUNDS = [Round(example, 3000, 8000, 8e-3), Round(partial(example, is_wet=True), 2400, 3500, 2.5e-3)]
