"""The library of sounds, and the scenes that are made from it, on all cores."""

import multiprocessing
import pickle
import zlib
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from . import (
    chords,
    instruments,
    leaps,
    low_strings,
    phrases,
    piano,
    recordings,
    reeds,
    scenes,
    shipped,
    soundfont,
    voices,
)
from .sound import Array, Rng, Sound

Example = Callable[[Rng, scenes.Library], Array]


class Round(NamedTuple):
    """A spell of training, on scenes of its own."""

    example: Example
    scenes: int
    steps: int
    learning_rate: float


SHARED = shipped.PROJECT.parent / "shared"
LIBRARY = shipped.TARGET / "training" / "sounds.pickle"
# Forking is not safe once JAX has its threads.
WORKERS = multiprocessing.get_context("spawn")
# How each kind of sound is made, and how many of it.
GENERATORS: dict[str, tuple[Callable[[Rng], Sound], int]] = {
    "speech": (recordings.speech, 12),
    "sampled": (soundfont.sampled, 320),
    "swelling": (soundfont.swelling, 400),
    "bow changes": (soundfont.bow_changes, 300),
    "singer": (voices.singer, 240),
    "talker": (voices.talker, 70),
    "struck": (instruments.struck, 280),
    "arpeggio": (instruments.arpeggio, 150),
    "treble": (instruments.treble, 160),
    "slider": (instruments.slider, 200),
    "wind": (instruments.wind, 110),
    "tone": (instruments.tone, 220),
    "leaps": (leaps.leaps, 300),
    "piano": (piano.piano, 120),
    "low string": (low_strings.low_string, 340),
    "reeds": (reeds.reeds, 160),
    "phrase": (phrases.phrase, 300),
    "chords": (chords.chords, 160),
}


def rng_for(seed: int, name: str, number: int = 0) -> Rng:
    return np.random.default_rng([seed, zlib.crc32(name.encode()), number])


def generate(seed: int, kind: str, number: int) -> Sound:
    sound = GENERATORS[kind][0](rng_for(seed, kind, number))
    return Sound(sound.audio.astype(np.float32), sound.pitch.astype(np.float32), sound.notes)


def make_sounds(seed: int) -> None:
    library = scenes.Library({})
    counts = {kind: count for kind, (_, count) in GENERATORS.items()}
    if not piano.fetch():
        print("There is no npm to fetch the piano with, so this trains without it, and will read its top less well")
        del counts["piano"]
    with WORKERS.Pool() as pool:
        for kind, count in counts.items():
            print(f"Making {count} sounds of the kind {kind}", flush=True)
            library.sounds[kind] = pool.map(partial(generate, seed, kind), range(count), 1)
        library.sounds["solfege"] = pool.map(
            recordings.solfege, sorted(SHARED.glob("notes/corpus/sing_solfege_*/*.flac"))
        )
    if (SHARED / "pitch" / "rooms").is_dir():
        library.add_measured(SHARED / "pitch" / "rooms")
    if not library.sounds["solfege"]:
        print(f"There are no recordings in {SHARED}, so this trains on generated sound alone, and will score lower")
    LIBRARY.parent.mkdir(parents=True, exist_ok=True)
    LIBRARY.write_bytes(pickle.dumps(library))


@cache
def stored_library() -> scenes.Library:
    library: scenes.Library = pickle.loads(LIBRARY.read_bytes())
    return library


def play(example: Example, seed: int, name: str, number: int) -> Array:
    return example(rng_for(seed, name, number), stored_library())


def examples(example: Example, count: int, seed: int, name: str) -> Array:
    """`count` tables of one shape."""
    with WORKERS.Pool() as pool:
        for number, table in enumerate(pool.imap(partial(play, example, seed, name), range(count), 4)):
            if number == 0:
                tables = np.empty((count, *table.shape), table.dtype)
            tables[number] = table
    return tables
