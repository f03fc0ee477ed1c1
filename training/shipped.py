"""The shipped Rust code, which makes every feature."""

import os
import subprocess
from functools import cache
from pathlib import Path

import numpy as np

from .sound import Array

PROJECT = Path(__file__).parent.parent
MODELS = PROJECT / "assets" / "models"
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target"))
PROGRAM = TARGET / "release" / "features"
# A row every 4 ms of a scene.
HOPS = 2000


def build() -> None:
    """Builds it with the weights as they are now."""
    subprocess.run(["cargo", "build", "--quiet", "--release", "--package=features"], cwd=PROJECT, check=True)


@cache
def feature_names(kind: str) -> list[list[str]]:
    """The groups of a network's inputs."""
    done = subprocess.run([PROGRAM, kind], stdout=subprocess.PIPE, text=True, check=True)
    return [line.split() for line in done.stdout.splitlines()]


def rows(kind: str, audio: Array, rate: int, width: int) -> tuple[Array, Array]:
    """The time of each step in milliseconds, and its `width` values."""
    command = [str(PROGRAM), kind, str(rate)]
    done = subprocess.run(command, input=audio.astype("<f4").tobytes(), stdout=subprocess.PIPE, check=True)
    table = np.frombuffer(done.stdout, "<f4").reshape(-1, 1 + width)
    return 1000 * table[:, 0], table[:, 1:]
