"""Remakes the weights: python -m training [--seed N] [--resume] [sounds] [pitch] [notes]."""

import argparse
import importlib

import jax.numpy as jnp
import numpy as np

from . import layers, material, shipped, sound, voices


def write_vector(name: str) -> None:
    """Some inputs of a network and this code's answers, which the shipped code is tested against."""
    model = importlib.import_module(f".{name}", __package__)
    song = voices.singer(material.dice_for(0, "vector"))
    audio = song.audio[max(int(np.argmax(song.pitch > 0)) - 40, 0) * sound.STEP :][: sound.RATE]
    rows = shipped.rows(name, audio / sound.rms(audio) / 10, sound.RATE, model.INPUTS + model.ANSWERS)[1][
        :60, : model.INPUTS
    ]
    answers = model.answers(layers.load(model.SHAPES, shipped.MODELS / f"{name}.f32"), jnp.asarray(rows[:, None]))
    np.hstack([rows, answers[:, 0]]).astype("<f4").tofile(shipped.PROJECT / "tests" / "vectors" / f"{name}-network.f32")


def make_network(name: str, seed: int, resume: bool) -> None:
    model = importlib.import_module(f".{name}", __package__)
    dice = material.dice_for(seed, name)
    shipped.build()
    path = shipped.MODELS / f"{name}.f32"
    networks = [layers.load(model.SHAPES, path) if resume else layers.untrained(dice, model.SHAPES)]
    for number, (example, scenes, steps, pace) in enumerate(model.ROUNDS):
        print(f"Playing {scenes} scenes to the {name} features", flush=True)
        table = material.examples(example, scenes, seed, model.__name__ + "'" * number)
        past = model.start(model.STREAMS)
        networks.append(layers.train(dice, networks[-1], model.loss, past, table, steps, model.SPAN, pace))
    # The mean of the rounds' weights has fewer quirks than either.
    network = {layer: jnp.mean(jnp.stack([each[layer] for each in networks[1:]]), 0) for layer in model.SHAPES}
    layers.save(network, model.SHAPES, path)
    write_vector(name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--resume", action="store_true", help="start from the present weights")
    parser.add_argument("stages", nargs="*", default=["sounds", "pitch", "notes"])
    arguments = parser.parse_args()
    for stage in arguments.stages:
        if stage == "sounds":
            material.make_sounds(arguments.seed)
        else:
            make_network(stage, arguments.seed, arguments.resume)


if __name__ == "__main__":
    main()
