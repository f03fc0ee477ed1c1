"""The network of src/dsp/pitch/adaptive/network.rs, its examples, and its loss."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from . import scenes, shipped, signals
from .layers import Network, State, dense, gru, sigmoid
from .material import Round
from .sound import ANY_PITCH, UNSURE, Array, Rng

# These are as in the shipped code, which gives their reasons.
LANES = 16
DIP_FEATURES = 32
CONTINUITY_FEATURES = 6
CONTEXT_FEATURES = 19
HIDDEN = 32
EMBEDDING = 16
STATE = 32
SUMMARY = EMBEDDING + CONTEXT_FEATURES + 2
CLOSE_REACH = 0.04
LOOSE_REACH = 0.2
RECENT_REGISTER_RATE = 0.03
SLOW_REGISTER_RATE = 0.004
VOICING_STEEPNESS = 8.0
NO_DIP_SCORE = -1e3
OUT_OF_RANGE_PENALTY = 2.0
FULL_RANGE_HZ = (26.5, 4400.0)
MAX_SCORE_GAP = 20.0
CLEAR_DEPTH = 0.01
CLEAN_DEPTH = 0.05
MAX_SPAN_SECONDS = 0.006
SHAPES = {
    "hidden": (DIP_FEATURES, HIDDEN),
    "embedding": (HIDDEN, EMBEDDING),
    "continuity": (CONTINUITY_FEATURES, EMBEDDING),
    "state_projection": (STATE, EMBEDDING),
    "output": (EMBEDDING, 3),
    "gru_input": (SUMMARY, 3 * STATE),
    "gru_recurrent": (STATE, 3 * STATE),
    "threshold": (STATE + SUMMARY, 1),
}

# The columns of a row. The first five have a value for each dip.
FOUND, OCTAVE, DEPTH, SHORT_SHIFT, LONG_SHIFT = (slice(n * LANES, (n + 1) * LANES) for n in range(5))
FEATURES = slice(LONG_SHIFT.stop, LONG_SHIFT.stop + DIP_FEATURES * LANES)
CONTEXT = slice(FEATURES.stop, FEATURES.stop + CONTEXT_FEATURES)
INPUTS = CONTEXT.stop
# The shipped code goes on with the probabilities, the threshold and the two trusts.
OUTPUTS = LANES + 3
# An example goes on with 1 for a pitch or else its label, and the octaves from each dip to the true pitch.
LABEL = INPUTS
ERRORS = slice(LABEL + 1, LABEL + 1 + LANES)
# An example's octaves are stored less this, so that half a float is fine enough.
OCTAVE_OFFSET = 8.0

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
SIGNAL_SHARE = 0.08
# A pitch over this share of the sample rate is not scored, since the resampler takes most of it away.
MAX_PITCH_SHARE = 0.44
# A backing counts as a solo where it has a dip under this depth, once this many hops have let the last note ring out.
SOLO_DEPTH = 0.05
RINGING_HOPS = 50
STREAMS = 64
SPAN = 50

# In octaves. A dip is a true one if it lies within the first of the pitch,
# or if its minimum in a mean curve lies within the second.
DIP_TOLERANCE = 0.08
MEAN_TOLERANCE = 0.04
RIGHT_ERROR = 1 / 24
GROSS_ERROR = 0.26
# The weights of the three losses.
CHOICE_WEIGHT = 2.0
PITCH_WEIGHT = 2.0
VOICING_WEIGHT = 1.5
# Added to the weight of the choice in a clean frame, where a wrong octave is least forgiven.
CLEAN_WEIGHT = 3.0
# In the voicing, beside a voiced frame: one with no pitch, one between two notes, and one that is grossly wrong.
UNVOICED_WEIGHT = 1.8
ANY_PITCH_WEIGHT = 1.5
GROSS_WEIGHT = 0.8
# Added for a note that has sunk into the noise. That is rare in these scenes, and is what a listener misses most.
BURIED_WEIGHT = 1.2


def without_solo_rests(table: Array) -> Array:
    """Leaves unscored the rests in which a backing has come down to one clean line. That is a solo, and may be read."""
    voiced_so_far = np.cumsum(table[:, LABEL] > 0)
    voiced_earlier = np.pad(voiced_so_far, (RINGING_HOPS, 0))[: len(table)]
    is_rest = (voiced_so_far > 0) & (voiced_so_far == voiced_earlier) & (table[:, LABEL] == 0)
    names = shipped.feature_names("pitch")[0]
    of_mains = [names.index(name) for name in ("near_hum_wide", "near_hum", "near_quiet_mains")]
    is_near_mains = table[:, FEATURES].reshape(-1, DIP_FEATURES, LANES)[:, of_mains].max(1) > 0
    is_clean = table[:, DEPTH] < SOLO_DEPTH
    table[is_rest & is_clean.any(1) & ~(is_clean & is_near_mains).any(1), LABEL] = UNSURE
    return table


def example(rng: Rng, library: scenes.Library) -> Array:
    """A row for each hop of a scene."""
    if rng.random() < SIGNAL_SHARE:
        audio, rate, pitch = signals.signal(rng)
    else:
        sound = scenes.scene(rng, library, RECIPE)
        audio, rate = scenes.at_some_rate(rng, sound.audio)
        pitch = sound.pitch
    times, rows = (part[: shipped.HOPS] for part in shipped.rows("pitch", audio, rate, INPUTS + OUTPUTS))
    truth = pitch[np.clip(np.round(times).astype(int) + 1, 0, len(pitch) - 1)]
    truth = np.where(truth > MAX_PITCH_SHARE * rate, UNSURE, truth)
    errors = np.log2(np.maximum(truth, 1))[:, None] - rows[:, OCTAVE]
    table = np.hstack([rows[:, :INPUTS], np.minimum(truth, 1)[:, None], errors], dtype=np.float32)
    table[:, OCTAVE] -= OCTAVE_OFFSET
    return without_solo_rests(table).astype(np.float16)


class Outputs(NamedTuple):
    """By time and stream. All but the last have a value for each dip."""

    log_probability: jax.Array
    short_trust: jax.Array
    long_trust: jax.Array
    # The threshold less the chosen dip's depth.
    margin: jax.Array

    def of_chosen(self, values: jax.Array) -> jax.Array:
        return jnp.take_along_axis(values, self.log_probability.argmax(-1, keepdims=True), -1)[..., 0]


def initial_state(streams: int) -> State:
    """The GRU's state; the last octaves and probabilities; the two registers; the probability of a pitch."""
    return tuple(jnp.zeros((streams, width)) for width in (STATE, LANES, LANES, LANES, LANES, 1))


def sum_of_neighbours(register: jax.Array) -> jax.Array:
    return jnp.roll(register, 1, -1) + jnp.roll(register, -1, -1)


def continuity(state: State, octave: jax.Array) -> jax.Array:
    _, last_octave, last_probability, recent, slow, voiced = state
    distances = jnp.abs(octave[:, :, None] - last_octave[:, None, :])
    close = (last_probability[:, None] * jax.nn.relu(1 - distances / CLOSE_REACH)).sum(-1)
    loose = (last_probability[:, None] * jax.nn.relu(1 - distances / LOOSE_REACH)).sum(-1)
    registers = [recent, sum_of_neighbours(recent), 2 * slow + sum_of_neighbours(slow)]
    return jnp.stack([voiced * close, voiced * loose, loose, *registers], -1)


def run(network: Network, state: State, rows: jax.Array, has_range: bool = False) -> tuple[State, Outputs]:
    """For rows by time and stream. The network is trained with no range, and the shipped code always has one."""

    def hop(state: State, inputs: tuple[jax.Array, ...]) -> tuple[State, Outputs]:
        gru_state, _, _, recent, slow, _ = state
        from_dips, found, octave, depth, context = inputs
        from_past = dense(network["continuity"], continuity(state, octave))
        from_state = dense(network["state_projection"], gru_state)[:, None]
        embedding = jax.nn.relu(from_dips + from_past + from_state)
        score, short_trust, long_trust = jnp.moveaxis(dense(network["output"], embedding), -1, 0)
        if has_range:
            is_outside = (octave < np.log2(FULL_RANGE_HZ[0])) | (octave > np.log2(FULL_RANGE_HZ[1]))
            score -= OUT_OF_RANGE_PENALTY * is_outside
        score = jnp.where(found > 0, score, NO_DIP_SCORE)
        probability = jax.nn.softmax(jnp.maximum(score - score.max(-1, keepdims=True), -MAX_SCORE_GAP))

        chosen_depth = jnp.take_along_axis(depth, score.argmax(-1, keepdims=True), -1)
        mean_embedding = (probability[..., None] * embedding).sum(1)
        summary = jnp.concatenate([mean_embedding, context, chosen_depth, probability.max(-1, keepdims=True)], -1)
        gru_state = gru(network, dense(network["gru_input"], summary), gru_state)
        margin = dense(network["threshold"], jnp.concatenate([gru_state, summary], -1)) - chosen_depth

        voiced = jax.lax.stop_gradient(sigmoid(VOICING_STEEPNESS * margin))
        probability = jax.lax.stop_gradient(probability)
        recent += RECENT_REGISTER_RATE * voiced * (probability - recent)
        slow += SLOW_REGISTER_RATE * voiced * (probability - slow)
        outputs = Outputs(
            jax.nn.log_softmax(score), jnp.clip(short_trust, -1, 1), jnp.clip(long_trust, -1, 1), margin[:, 0]
        )
        return (gru_state, octave, probability, recent, slow, voiced), outputs

    features = rows[..., FEATURES].reshape(*rows.shape[:2], DIP_FEATURES, LANES)
    hidden = jax.nn.relu(dense(network["hidden"], jnp.swapaxes(features, -1, -2)))
    from_dips = dense(network["embedding"], hidden)
    inputs: tuple[jax.Array, ...] = (
        from_dips,
        rows[..., FOUND],
        rows[..., OCTAVE],
        rows[..., DEPTH],
        rows[..., CONTEXT],
    )
    return jax.lax.scan(hop, state, inputs)


def shipped_outputs(network: Network, rows: jax.Array) -> jax.Array:
    """What the shipped code gives for the same rows."""
    _, outputs = run(network, initial_state(rows.shape[1]), rows, has_range=True)
    threshold = outputs.margin + outputs.of_chosen(rows[..., DEPTH])
    rest = jnp.stack([threshold, outputs.of_chosen(outputs.short_trust), outputs.of_chosen(outputs.long_trust)], -1)
    return jnp.concatenate([jnp.exp(outputs.log_probability), rest], -1)


def errors_after_shift(outputs: Outputs, rows: jax.Array) -> jax.Array:
    """The octaves from each dip to the true pitch, once it has been moved towards the mean curves."""
    cycles = jnp.maximum(jnp.floor(MAX_SPAN_SECONDS * jnp.exp2(rows[..., OCTAVE] + OCTAVE_OFFSET)), 1)
    noisiness = jnp.clip((rows[..., DEPTH] / cycles - CLEAR_DEPTH) / (CLEAN_DEPTH - CLEAR_DEPTH), 0, 1)
    shift = outputs.short_trust * rows[..., SHORT_SHIFT] + outputs.long_trust * rows[..., LONG_SHIFT]
    return rows[..., ERRORS] - noisiness * shift


def true_dips(rows: jax.Array) -> jax.Array:
    errors = rows[..., ERRORS]
    error_of_means = jnp.minimum(jnp.abs(errors - rows[..., SHORT_SHIFT]), jnp.abs(errors - rows[..., LONG_SHIFT]))
    is_near = (jnp.abs(errors) < DIP_TOLERANCE) | (error_of_means < MEAN_TOLERANCE)
    return is_near & (rows[..., FOUND] > 0) & (rows[..., LABEL, None] > 0)


def loss(network: Network, state: State, rows: jax.Array) -> tuple[jax.Array, tuple[State, jax.Array]]:
    """With the shares of the frames that are right, grossly wrong, missed and falsely voiced."""
    state, outputs = run(network, state, rows)
    is_voiced = rows[..., LABEL] > 0
    is_unvoiced = rows[..., LABEL] == 0
    is_any_pitch = rows[..., LABEL] == ANY_PITCH
    is_true = true_dips(rows)
    true_depth = jnp.where(is_true, rows[..., DEPTH], 1.0).min(-1)
    errors = errors_after_shift(outputs, rows)
    error = jnp.abs(outputs.of_chosen(errors))

    log_probability_of_true = jax.nn.logsumexp(jnp.where(is_true, outputs.log_probability, -1e4), -1)
    cleanness = jax.nn.relu(1 - true_depth / CLEAN_DEPTH)
    choice_loss = -jnp.where(is_true.any(-1), log_probability_of_true, 0) * (1 + CLEAN_WEIGHT * cleanness)
    # The error in quarter tones, with its corner at 0 rounded.
    pitch_loss = (is_true * jnp.sqrt(jnp.square(24 * errors) + 0.002)).sum(-1)

    # No pitch is better than a grossly wrong one.
    is_gross = is_voiced & (error > GROSS_ERROR)
    is_good = is_voiced & ~is_gross
    # From 0 at a depth of 0.3 to 1 at 0.55.
    buriedness = jnp.clip(4 * true_depth - 1.2, 0, 1)
    weight = UNVOICED_WEIGHT * is_unvoiced + ANY_PITCH_WEIGHT * is_any_pitch + GROSS_WEIGHT * is_gross
    weight += is_good * (1 + BURIED_WEIGHT * buriedness)
    voicing_loss = weight * optax.sigmoid_binary_cross_entropy(
        VOICING_STEEPNESS * outputs.margin, is_any_pitch | is_good
    )

    has_pitch = outputs.margin > 0
    is_right = (is_voiced & has_pitch & (error < RIGHT_ERROR)) | (is_unvoiced & ~has_pitch)
    counts = jnp.stack([is_right, is_gross & has_pitch, is_voiced & ~has_pitch, is_unvoiced & has_pitch]).sum((1, 2))
    total = CHOICE_WEIGHT * choice_loss + PITCH_WEIGHT * pitch_loss + VOICING_WEIGHT * voicing_loss
    return total.mean(), (state, counts / (is_voiced | is_unvoiced).sum())


ROUNDS = [
    Round(example, scenes=3500, steps=9000, learning_rate=6e-3),
    Round(example, scenes=3500, steps=6000, learning_rate=2.5e-3),
]
