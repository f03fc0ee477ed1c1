"""The recordings with their labels, and the programs that are run on them."""

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import soundfile
from numpy.typing import NDArray

Array = NDArray[Any]
Item = TypeVar("Item")
Result = TypeVar("Result")

PROJECT = Path(__file__).parent.parent
SHARED = PROJECT.parent / "shared"
PROGRAM = Path(os.environ.get("YINLINE_PROGRAM", PROJECT / "target" / "release" / "yinline"))


@dataclass(frozen=True)
class Clip:
    # The set, a slash, and the file's name without its ending.
    name: str
    audio: Array
    rate: int
    # For pitch, rows of seconds and Hz, where 0 Hz is no pitch and -1 is not scored.
    # For notes, rows of start, end and Hz.
    labels: Array

    @property
    def set(self) -> str:
        return self.name.split("/")[0]


@cache
def clips(kind: str) -> list[Clip]:
    """The corpus for "pitch" or for "notes"."""

    def read(path: Path) -> Clip:
        labels = path.with_suffix(".f0.csv" if kind == "pitch" else ".notes.csv")
        audio, rate = soundfile.read(path)
        return Clip(f"{path.parent.name}/{path.stem}", audio, rate, np.loadtxt(labels, delimiter=",", skiprows=1))

    return [read(path) for path in sorted((SHARED / kind / "corpus").glob("*/*.flac"))]


def each(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """On all cores."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(work, items))


def by_set(all_clips: list[Clip], results: list[Result]) -> dict[str, list[Result]]:
    groups: dict[str, list[Result]] = {}
    for clip, result in zip(all_clips, results, strict=True):
        groups.setdefault(clip.set, []).append(result)
    return groups


def analyse(command: str, clip: Clip, columns: int) -> Array:
    """The first columns of what `yinline COMMAND` prints for a clip. An empty cell is 0."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.wav")
        soundfile.write(path, clip.audio, clip.rate, "FLOAT")
        printed = subprocess.run([str(PROGRAM), *command.split(), path], check=True, stdout=subprocess.PIPE).stdout
    rows = [[float(cell or 0) for cell in line.split(b",")[:columns]] for line in printed.splitlines()[1:]]
    return np.array(rows).reshape(-1, columns)


def render(command: list[str], audio: Array, rate: int) -> Array:
    """The sound through a program, whose files stand in `command` as IN and OUT."""
    with tempfile.TemporaryDirectory() as folder:
        files = {"IN": f"{folder}/in.wav", "OUT": f"{folder}/out.wav"}
        soundfile.write(files["IN"], audio, rate, "FLOAT")
        subprocess.run([files.get(word, word) for word in command], check=True, capture_output=True)
        output = soundfile.read(files["OUT"], always_2d=True)[0][:, 0]
    return np.pad(output, (0, len(audio)))[: len(audio)]


def semitones(hz: Array) -> Array:
    """As a MIDI key with its fraction, or NaN for no pitch."""
    return 69 + 12 * np.log2(np.where(hz > 0, hz, np.nan) / 440)
