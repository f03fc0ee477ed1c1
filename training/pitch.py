"""The network of src/dsp/pitch/adaptive/judge.rs, what it is shown, and what it is scored by."""

import jax
import jax.numpy as jnp
import numpy as np
import optax

from . import scenes, shipped, signals
from .layers import Network, Past, dense, gru, sigmoid
from .material import Round
from .sound import SOME, UNSURE, Array, Dice

LANES = 16
DIP_FEATURES = 32
CONTEXT = 19
WIDE = 32
NARROW = 16
STATE = 32
SUMMARY = NARROW + CONTEXT + 2
SHAPES = {
    "first": (DIP_FEATURES, WIDE),
    "second": (WIDE, NARROW),
    "continuity": (6, NARROW),
    "mood": (STATE, NARROW),
    "opinion": (NARROW, 3),
    "input": (SUMMARY, 3 * STATE),
    "recurrent": (STATE, 3 * STATE),
    "threshold": (STATE + SUMMARY, 1),
}
REACHES = (0.04, 0.2)
REGISTER_RATES = (0.03, 0.004)
STEEPNESS = 8.0
NEGLIGIBLE = 20.0
CLEAR = 0.01
CLEAN = 0.05
# A short period is measured over as many cycles as fit in about so many seconds.
LONGEST_SPAN = 0.006
# A row has five values and the features for each lane, and the context. The shipped code adds its answers.
INPUTS = (5 + DIP_FEATURES) * LANES + CONTEXT
ANSWERS = LANES + 3
SHARES = {
    "solfege": 4.5,
    "speech": 3.5,
    "singer": 1.5,
    "talker": 0.8,
    "struck": 2.5,
    "wind": 1,
    "tone": 2,
    "sampled": 4,
    "leaps": 2,
    "piano": 1,
    "treble": 1,
    "low string": 1.4,
    "reeds": 0.4,
}
RECIPE = scenes.Recipe(SHARES, backings=0.33, soft_passages=0.3, empties=0.11, clean=0.35, rooms=0.45)
# The share of the examples that are plain signals.
SIGNALS = 0.08
STREAMS = 64
SPAN = 50
# The weight that is added to a voiced frame whose dip is shallow.
BURIED_WEIGHT = 1.2
# The weight that is added to the choice of dip in a clean frame, where a wrong octave is least forgiven.
CLEAN_WEIGHT = 3.0
# Beside a voiced frame: one with no pitch, one between two notes, and one whose chosen dip is grossly wrong.
UNVOICED_WEIGHT = 1.8
SOME_WEIGHT = 1.5
GROSS_WEIGHT = 0.8
RINGING_HOPS = 50
SOLO_DEPTH = 0.05
# Octaves are stored less this, so that half a float is fine enough.
MIDDLE = 8.0


def without_solo_rests(table: Array) -> Array:
    """Leaves unscored the rests in which a backing has come down to one clean line. That is a solo, and may be read."""
    is_voiced = table[:, INPUTS] > 0
    voiced_so_far = np.cumsum(is_voiced)
    # The hops since the last note leave out its own ringing.
    is_rest = (voiced_so_far > 0) & (voiced_so_far == np.pad(voiced_so_far, (RINGING_HOPS, 0))[: len(table)])
    is_clean = table[:, 2 * LANES : 3 * LANES] < SOLO_DEPTH
    # The last three features of a dip say how near it is to the mains.
    near_mains = table[:, INPUTS - CONTEXT - 3 * LANES : INPUTS - CONTEXT].reshape(-1, 3, LANES).max(1) > 0
    is_solo = is_rest & is_clean.any(1) & ~(is_clean & near_mains).any(1)
    table[is_solo & (table[:, INPUTS] == 0), INPUTS] = UNSURE
    return table


def example(dice: Dice, library: scenes.Library) -> Array:
    """The inputs for a scene, then 1 for a pitch or else its label, and how far that is from each dip."""
    if dice.random() < SIGNALS:
        audio, rate, pitch = signals.signal(dice)
    else:
        sound = scenes.scene(dice, library, RECIPE)
        (audio, rate) = scenes.at_some_rate(dice, sound.audio)
        pitch = sound.pitch
    times, rows = (part[: shipped.STEPS] for part in shipped.rows("pitch", audio, rate, INPUTS + ANSWERS))
    truth = pitch[np.clip(np.round(times).astype(int) + 1, 0, len(pitch) - 1)]
    truth = np.where(truth > 0.44 * rate, UNSURE, truth)
    misses = np.log2(np.maximum(truth, 1))[:, None] - rows[:, LANES : 2 * LANES]
    table = np.hstack([rows[:, :INPUTS], np.minimum(truth, 1)[:, None], misses], dtype=np.float32)
    table[:, LANES : 2 * LANES] -= MIDDLE
    return without_solo_rests(table).astype(np.float16)


def start(streams: int) -> Past:
    return tuple(jnp.zeros((streams, width)) for width in (STATE, LANES, LANES, LANES, LANES, 1))


def beside(register: jax.Array) -> jax.Array:
    return jnp.roll(register, 1, -1) + jnp.roll(register, -1, -1)


def run(network: Network, past: Past, rows: jax.Array) -> tuple[Past, tuple[jax.Array, ...]]:
    """For rows by time and stream: each dip's log belief and trusts, and the threshold less the chosen depth."""
    lanes = rows[..., : INPUTS - CONTEXT].reshape(*rows.shape[:2], -1, LANES)
    found, octave, depth = (lanes[:, :, n] for n in range(3))
    wide = jax.nn.relu(dense(network["first"], jnp.swapaxes(lanes[:, :, 5:], -1, -2)))

    def hop(past: Past, now: tuple[jax.Array, ...]) -> tuple[Past, tuple[jax.Array, jax.Array, jax.Array]]:
        state, before, belief, recent, slow, voiced = past
        narrow, found, octave, depth, context = now
        steps = jnp.abs(octave[:, :, None] - before[:, None, :])
        close, loose = ((belief[:, None] * jax.nn.relu(1 - steps / reach)).sum(-1) for reach in REACHES)
        registers = [recent, beside(recent), 2 * slow + beside(slow)]
        continuity = jnp.stack([voiced * close, voiced * loose, loose, *registers], -1)
        narrow = jax.nn.relu(narrow + dense(network["continuity"], continuity) + dense(network["mood"], state)[:, None])
        opinion = dense(network["opinion"], narrow)
        score = jnp.where(found > 0, opinion[..., 0], -1e3)
        belief = jax.nn.softmax(jnp.maximum(score - score.max(-1, keepdims=True), -NEGLIGIBLE))
        chosen = jnp.take_along_axis(depth, score.argmax(-1, keepdims=True), -1)
        heard = jnp.concatenate(
            [(belief[..., None] * narrow).sum(1), context, chosen, belief.max(-1, keepdims=True)], -1
        )
        state = gru(network["recurrent"], dense(network["input"], heard), state)
        margin = dense(network["threshold"], jnp.concatenate([state, heard], -1)) - chosen
        voiced, belief = jax.lax.stop_gradient((sigmoid(STEEPNESS * margin), belief))
        recent += REGISTER_RATES[0] * voiced * (belief - recent)
        slow += REGISTER_RATES[1] * voiced * (belief - slow)
        return (state, octave, belief, recent, slow, voiced), (score, opinion[..., 1:], margin[:, 0])

    inputs: Past = (dense(network["second"], wide), found, octave, depth, rows[..., INPUTS - CONTEXT : INPUTS])
    past, opinions = jax.lax.scan(hop, past, inputs)
    score, trust, margin = opinions
    return past, (jax.nn.log_softmax(score), jnp.clip(trust, -1, 1), margin)


def answers(network: Network, rows: jax.Array) -> jax.Array:
    """As the shipped code gives them: the beliefs, the threshold and the trusts."""
    log_belief, trust, margin = run(network, start(rows.shape[1]), rows)[1]
    depth, *trusts = (
        jnp.take_along_axis(lanes, log_belief.argmax(-1, keepdims=True), -1)
        for lanes in (rows[..., 2 * LANES : 3 * LANES], trust[..., 0], trust[..., 1])
    )
    return jnp.concatenate([jnp.exp(log_belief), margin[..., None] + depth, *trusts], -1)


def loss(network: Network, past: Past, rows: jax.Array) -> tuple[jax.Array, tuple[Past, jax.Array]]:
    """With the shares of the frames that are right, grossly wrong, missed and falsely voiced."""
    past, (log_belief, trust, margin) = run(network, past, rows)
    depth, held_shift, long_shift = (rows[..., n * LANES : (n + 1) * LANES] for n in (2, 3, 4))
    cycles = jnp.maximum(jnp.floor(LONGEST_SPAN * jnp.exp2(rows[..., LANES : 2 * LANES] + MIDDLE)), 1)
    noisiness = jnp.clip((depth / cycles - CLEAR) / (CLEAN - CLEAR), 0, 1)
    shift = noisiness * (trust[..., 0] * held_shift + trust[..., 1] * long_shift)
    voiced = rows[..., INPUTS] > 0
    unvoiced = rows[..., INPUTS] == 0
    misses = rows[..., INPUTS + 1 :]
    miss_of_means = jnp.minimum(jnp.abs(misses - held_shift), jnp.abs(misses - long_shift))
    is_near = (jnp.abs(misses) < 0.08) | (miss_of_means < 0.04)
    fits = is_near & (rows[..., :LANES] > 0) & voiced[..., None]
    choosing = -jnp.where(fits.any(-1), jax.nn.logsumexp(jnp.where(fits, log_belief, -1e4), -1), 0)
    true_depth = jnp.where(fits, depth, 1.0).min(-1)
    choosing *= 1 + CLEAN_WEIGHT * jax.nn.relu(1 - true_depth / CLEAN)
    placing = (fits * jnp.sqrt(jnp.square(24 * (misses - shift)) + 0.002)).sum(-1)
    error = jnp.abs(jnp.take_along_axis(misses - shift, log_belief.argmax(-1, keepdims=True), -1))[..., 0]
    # No pitch is better than a grossly wrong one.
    gross = voiced & (error > 0.26)
    some = rows[..., INPUTS] == SOME
    weight = UNVOICED_WEIGHT * unvoiced + SOME_WEIGHT * some + jnp.where(gross, GROSS_WEIGHT, voiced)
    # A note that has sunk into the noise is rare in these scenes, and is what a listener misses most.
    weight *= 1 + BURIED_WEIGHT * (voiced & ~gross) * jnp.clip(4 * true_depth - 1.2, 0, 1)
    voicing = weight * optax.sigmoid_binary_cross_entropy(STEEPNESS * margin, some | (voiced & ~gross))
    sounds = margin > 0
    right = (voiced & sounds & (error < 1 / 24)) | (unvoiced & ~sounds)
    counts = jnp.stack([right, gross & sounds, voiced & ~sounds, unvoiced & sounds]).sum((1, 2))
    return (2 * choosing + 2 * placing + 1.5 * voicing).mean(), (past, counts / (voiced | unvoiced).sum())


ROUNDS = [Round(example, 3500, 9000, 6e-3), Round(example, 3500, 6000, 2.5e-3)]
