"""The table of real performances under Notes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from . import conditions
from .corpus import Array, Clip, analyse, clips, each, semitones
from .tables import Column, Table

SETS = {
    "sing_songs": "Songs",
    "guitar": "Guitar",
    "bass_upright": "Upright bass",
    "violin_bach10": "Violin",
    "bassoon_bach10": "Bassoon",
}
# The seconds before and after its label within which a note must start, or be sent.
FILE_WINDOW = (0.05, 0.05)
LIVE_WINDOW = (0.05, 0.1)


def from_file(clip: Clip) -> Array:
    """Rows of a start and a key."""
    return analyse("notes", clip, 3)[:, [0, 2]]


def live(clip: Clip) -> Array:
    """Rows of the time at which a note is sent, and its key."""
    return analyse("notes --live", clip, 3)[:, [0, 2]]


def matches(clip: Clip, found: Array, window: tuple[float, float]) -> int:
    """The most labelled notes that can each be given a note of their own, within 50 cents and the window."""
    lateness = np.round(found[:, 0] - clip.labels[:, :1], 4)
    is_near = np.abs(found[:, 1] - semitones(clip.labels[:, 2:])) <= 0.5
    fits = sparse.csr_matrix(is_near & (lateness >= -window[0]) & (lateness <= window[1]))
    return int(np.sum(sparse.csgraph.maximum_bipartite_matching(fits) >= 0))


def f_measure(corpus: list[Clip], found: list[Array], window: tuple[float, float]) -> float:
    right = sum(matches(clip, notes, window) for clip, notes in zip(corpus, found, strict=True))
    return 2 * right / (sum(len(clip.labels) for clip in corpus) + sum(map(len, found)))


def tables() -> Iterator[Table]:
    rows = {}
    for folder, name in SETS.items():
        corpus = [clip for clip in clips("notes") if clip.set == folder]
        thin = [replace(clip, audio=conditions.at_home(clip, "laptop", [])) for clip in corpus]
        rows[name] = [
            f_measure(corpus, each(from_file, corpus), FILE_WINDOW),
            f_measure(corpus, each(live, corpus), LIVE_WINDOW),
            f_measure(thin, each(from_file, thin), FILE_WINDOW),
        ]
    rows["**Mean**"] = list(np.mean(list(rows.values()), 0))
    columns = [Column(name, decimals=2, slack=0.01) for name in ("Yinline", "Live", "Laptop")]
    yield Table("Real performances", columns, rows)
