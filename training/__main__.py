"""Remakes the weights: python -m training [--seed N] [--resume] [sounds] [pitch] [spectral] [notes]."""

import argparse
import importlib

import jax.numpy as jnp
import numpy as np

from . import layers, material, optimise, shipped, sound, voices

# The sound of the parity tests starts this long before a sung note, and lasts this long.
VECTOR_LEAD_MS = 40
VECTOR_MS = 480
# A little noise, so that the choice of dip does not rest on rounding in the silence before the note.
VECTOR_NOISE = 0.003
# The spectral network runs only in noise, so its sound has this much. The voice's level is 0.1.
SPECTRAL_VECTOR_NOISE = 0.16


def write_vectors() -> None:
    """Sounds, and what JAX makes of the features that the shipped code finds in them. The tests compare with that."""
    rng = material.rng_for(0, "vector")
    song = voices.singer(rng)
    start_ms = max(int(np.argmax(song.pitch > 0)) - VECTOR_LEAD_MS, 0)
    audio = song.audio[start_ms * sound.STEP :][: VECTOR_MS * sound.STEP]
    voice = 0.1 * audio / sound.rms(audio)
    clear = voice + rng.normal(0, VECTOR_NOISE, len(voice))
    noisy = np.tile(voice, 2) + rng.normal(0, SPECTRAL_VECTOR_NOISE, 2 * len(voice))
    folder = shipped.PROJECT / "tests" / "vectors"
    clear.astype("<f4").tofile(folder / "network-sound.f32")
    noisy.astype("<f4").tofile(folder / "noisy-network-sound.f32")
    for name, audio in (("pitch", clear), ("spectral", noisy), ("notes", clear)):
        model = importlib.import_module(f".{name}", __package__)
        network = layers.load(shipped.feature_names(name), model.SHAPES, shipped.MODELS / f"{name}.weights")
        _, rows = shipped.rows(name, audio, sound.RATE, model.INPUTS + model.OUTPUTS)
        outputs = model.shipped_outputs(network, jnp.asarray(rows[:, None, : model.INPUTS]))
        np.asarray(outputs, "<f4").tofile(folder / f"{name}-network.f32")


def make_network(name: str, seed: int, resume: bool) -> None:
    model = importlib.import_module(f".{name}", __package__)
    rng = material.rng_for(seed, name)
    shipped.build()
    path = shipped.MODELS / f"{name}.weights"
    features = shipped.feature_names(name)
    if resume:
        network = layers.load(features, model.SHAPES, path)
    else:
        network = layers.untrained(rng, model.SHAPES)
        # The shipped code makes the features, and does not start with weights that have other names or shapes.
        if not path.read_bytes().startswith(layers.header(features, model.SHAPES)):
            layers.save(network, features, model.SHAPES, path)
            shipped.build()
    trained = []
    for number, round_ in enumerate(model.ROUNDS):
        print(f"Playing {round_.scenes} scenes to the {name} features", flush=True)
        table = material.examples(round_.example, round_.scenes, seed, model.__name__ + "'" * number)
        state = model.initial_state(model.STREAMS)
        network = optimise.train(rng, network, model.loss, state, table, round_.steps, model.SPAN, round_.learning_rate)
        trained.append(network)
    # The mean of the rounds' weights has fewer quirks than either.
    mean = {layer: jnp.mean(jnp.stack([each[layer] for each in trained]), 0) for layer in model.SHAPES}
    layers.save(mean, features, model.SHAPES, path)
    shipped.build()
    write_vectors()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--resume", action="store_true", help="start from the present weights")
    parser.add_argument("stages", nargs="*", default=["sounds", "pitch", "spectral", "notes"])
    arguments = parser.parse_args()
    for stage in arguments.stages:
        if stage == "sounds":
            material.make_sounds(arguments.seed)
        else:
            make_network(stage, arguments.seed, arguments.resume)


if __name__ == "__main__":
    main()
