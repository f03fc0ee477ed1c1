"""The layers of src/dsp/network.rs, and the loop that trains either network."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from .sound import Array, Dice

# A dense layer is its weights with the bias as a last row. A network lists its layers in the order of its file.
Network = dict[str, jax.Array]
Shapes = dict[str, tuple[int, int]]
Past = tuple[jax.Array, ...]
Loss = Callable[[Network, Past, jax.Array], tuple[jax.Array, tuple[Past, jax.Array]]]


def dense(layer: jax.Array, x: jax.Array) -> jax.Array:
    return x @ layer[:-1] + layer[-1]


def tanh(x: jax.Array) -> jax.Array:
    x = jnp.clip(x, -3, 3)
    return x * (27 + x * x) / (27 + 9 * x * x)


def sigmoid(x: jax.Array) -> jax.Array:
    return 0.5 + 0.5 * tanh(0.5 * x)


def gru(recurrent: jax.Array, driven: jax.Array, state: jax.Array) -> jax.Array:
    """`driven` is the input, already through its own layer."""
    (x_keep, x_recall, x) = jnp.split(driven, 3, -1)
    (h_keep, h_recall, h) = jnp.split(dense(recurrent, state), 3, -1)
    fresh = tanh(x + sigmoid(x_recall + h_recall) * h)
    return fresh + sigmoid(x_keep + h_keep) * (state - fresh)


def untrained(dice: Dice, shapes: Shapes) -> Network:
    network = {}
    for name, (inputs, outputs) in shapes.items():
        layer = np.vstack(
            [dice.normal(0, inputs**-0.5 * (0.2 if outputs < 8 else 1), (inputs, outputs)), np.zeros(outputs)]
        )
        if name.startswith("recurrent"):
            # The units start with memories of all lengths.
            layer[-1, :inputs] = np.linspace(-1, 3.5, inputs)
        network[name] = jnp.asarray(layer, jnp.float32)
    return network


def save(network: Network, shapes: Shapes, path: Path) -> None:
    draft = path.with_suffix(".partial")
    draft.write_bytes(b"".join(np.asarray(network[name], "<f4").tobytes() for name in shapes))
    draft.replace(path)


def load(shapes: Shapes, path: Path) -> Network:
    ends = np.cumsum([(inputs + 1) * outputs for inputs, outputs in shapes.values()])
    pieces = np.split(np.fromfile(path, "<f4"), ends[:-1])
    return {name: jnp.asarray(piece.reshape(-1, shapes[name][1])) for name, piece in zip(shapes, pieces, strict=True)}


def train(
    dice: Dice, network: Network, loss: Loss, past: Past, scenes: Array, steps: int, span: int, pace: float
) -> Network:
    """Each row of `past` runs through scene after scene, `span` steps at a time, keeping its state within one."""
    schedule = optax.warmup_cosine_decay_schedule(0, pace, 60, steps, pace / 100)
    optimiser = optax.chain(optax.clip_by_global_norm(1.0), optax.adamw(schedule, b2=0.98, weight_decay=0.02))

    @jax.jit
    def step(network: Network, moments: Any, past: Past, batch: jax.Array, goes_on: jax.Array) -> Any:
        past = tuple(part * goes_on[:, None] for part in past)
        rows = jnp.swapaxes(batch, 0, 1).astype(jnp.float32)
        (_, (past, figures)), slopes = jax.value_and_grad(loss, has_aux=True)(network, past, rows)
        updates, moments = optimiser.update(slopes, moments, network)
        return optax.apply_updates(network, updates), moments, past, figures

    streams = len(past[0])
    spans = scenes.shape[1] // span
    pieces = scenes[:, : spans * span].reshape(len(scenes), spans, span, -1)
    scene = dice.integers(len(scenes), size=streams)
    place = dice.integers(spans, size=streams)
    moments = optimiser.init(network)
    recent = []
    start = time.monotonic()
    for done in range(1, steps + 1):
        network, moments, past, figures = step(network, moments, past, pieces[scene, place], place > 0)
        place = (place + 1) % spans
        scene = np.where(place > 0, scene, dice.integers(len(scenes), size=streams))
        recent.append(np.asarray(figures))
        if done % max(steps // 12, 1) == 0:
            print(f"{done} of {steps}, {time.monotonic() - start:.0f} s: {np.mean(recent, 0).round(4)}", flush=True)
            recent = []
    return network
