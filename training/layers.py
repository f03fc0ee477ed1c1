"""The layers of src/dsp/network/ in JAX, and the file of weights."""

from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

from .sound import Rng

# A dense layer is its weights, with the bias as a last row. A network lists its layers in the order of its file.
Network = dict[str, jax.Array]
# The inputs and the outputs of each layer.
Shapes = dict[str, tuple[int, int]]
# What a network carries from step to step, with a row for each stream.
State = tuple[jax.Array, ...]

# A layer with fewer outputs than this is an output layer, and starts with this share of the usual weights.
FEW_OUTPUTS = 8
OUTPUT_SCALE = 0.2
# The biases of the update gates start spread over this range, so that the units have memories of all lengths.
UPDATE_BIASES = (-1, 3.5)


def dense(layer: jax.Array, x: jax.Array) -> jax.Array:
    return x @ layer[:-1] + layer[-1]


def tanh(x: jax.Array) -> jax.Array:
    """A Padé approximant, which reaches ±1 at ±3."""
    x = jnp.clip(x, -3, 3)
    return x * (27 + x * x) / (27 + 9 * x * x)


def sigmoid(x: jax.Array) -> jax.Array:
    return 0.5 + 0.5 * tanh(0.5 * x)


def gru(network: Network, x: jax.Array, state: jax.Array) -> jax.Array:
    """The next state. `x` has already been through the layer gru_input."""
    x_update, x_reset, x_candidate = jnp.split(x, 3, -1)
    h_update, h_reset, h_candidate = jnp.split(dense(network["gru_recurrent"], state), 3, -1)
    candidate = tanh(x_candidate + sigmoid(x_reset + h_reset) * h_candidate)
    return candidate + sigmoid(x_update + h_update) * (state - candidate)


def untrained(rng: Rng, shapes: Shapes) -> Network:
    network = {}
    for name, (inputs, outputs) in shapes.items():
        deviation = inputs**-0.5 * (OUTPUT_SCALE if outputs < FEW_OUTPUTS else 1)
        layer = np.vstack([rng.normal(0, deviation, (inputs, outputs)), np.zeros(outputs)])
        if name == "gru_recurrent":
            layer[-1, :inputs] = np.linspace(*UPDATE_BIASES, inputs)
        network[name] = jnp.asarray(layer, jnp.float32)
    return network


def header(features: list[list[str]], shapes: Shapes) -> bytes:
    """As src/dsp/network/weights.rs reads it, with the empty line that ends it."""
    lines = [f"features {' '.join(names)}" for names in features]
    lines += [f"layer {name} {inputs} {outputs}" for name, (inputs, outputs) in shapes.items()]
    return "\n".join([*lines, "", ""]).encode()


def save(network: Network, features: list[list[str]], shapes: Shapes, path: Path) -> None:
    floats = b"".join(np.asarray(network[name], "<f4").tobytes() for name in shapes)
    draft = path.with_suffix(".partial")
    draft.write_bytes(header(features, shapes) + floats)
    draft.replace(path)


def load(features: list[list[str]], shapes: Shapes, path: Path) -> Network:
    contents = path.read_bytes()
    expected = header(features, shapes)
    if not contents.startswith(expected):
        raise ValueError(f"{path} has other features or layers than the code; train without --resume")
    floats = np.frombuffer(contents[len(expected) :], "<f4")
    ends = np.cumsum([(inputs + 1) * outputs for inputs, outputs in shapes.values()])
    layers = zip(shapes.items(), np.split(floats, ends[:-1]), strict=True)
    return {name: jnp.asarray(layer.reshape(inputs + 1, outputs)) for (name, (inputs, outputs)), layer in layers}
