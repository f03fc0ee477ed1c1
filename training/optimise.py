"""The loop that trains each network, by truncated backpropagation through time."""

import time
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from .layers import Network, State
from .sound import Array, Rng

# From a network, its state and rows by time and stream: the loss, the next state, and figures to print.
Loss = Callable[[Network, State, jax.Array], tuple[jax.Array, tuple[State, jax.Array]]]

WARM_UP_STEPS = 60
# The learning rate falls along a cosine to this share of its peak.
FINAL_RATE_SHARE = 0.01
REPORTS = 12


def train(
    rng: Rng, network: Network, loss: Loss, state: State, scenes: Array, steps: int, span: int, learning_rate: float
) -> Network:
    """Each stream runs through scene after scene, `span` rows at a time. It keeps its state within a scene."""
    final_rate = FINAL_RATE_SHARE * learning_rate
    schedule = optax.warmup_cosine_decay_schedule(0, learning_rate, WARM_UP_STEPS, steps, final_rate)
    optimiser = optax.chain(optax.clip_by_global_norm(1.0), optax.adamw(schedule, b2=0.98, weight_decay=0.02))

    @jax.jit
    def step(network: Network, moments: Any, state: State, batch: jax.Array, continues: jax.Array) -> Any:
        state = tuple(part * continues[:, None] for part in state)
        rows = jnp.swapaxes(batch, 0, 1).astype(jnp.float32)
        (_, (state, figures)), gradient = jax.value_and_grad(loss, has_aux=True)(network, state, rows)
        updates, moments = optimiser.update(gradient, moments, network)
        return optax.apply_updates(network, updates), moments, state, figures

    streams = len(state[0])
    spans_in_a_scene = scenes.shape[1] // span
    spans = scenes[:, : spans_in_a_scene * span].reshape(len(scenes), spans_in_a_scene, span, -1)
    # For each stream, its scene and the span that it has come to.
    scene = rng.integers(len(scenes), size=streams)
    position = rng.integers(spans_in_a_scene, size=streams)
    moments = optimiser.init(network)
    recent_figures = []
    start = time.monotonic()
    for done in range(1, steps + 1):
        network, moments, state, figures = step(network, moments, state, spans[scene, position], position > 0)
        position = (position + 1) % spans_in_a_scene
        scene = np.where(position > 0, scene, rng.integers(len(scenes), size=streams))
        recent_figures.append(np.asarray(figures))
        if done % max(steps // REPORTS, 1) == 0:
            seconds = time.monotonic() - start
            print(f"{done} of {steps}, {seconds:.0f} s: {np.mean(recent_figures, 0).round(4)}", flush=True)
            recent_figures = []
    return network
