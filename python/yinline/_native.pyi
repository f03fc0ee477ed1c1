from collections.abc import Mapping, Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Block: TypeAlias = NDArray[np.float32]
_Matrix: TypeAlias = NDArray[np.float64]

__all__ = [
    "VERSION",
    "Features",
    "Formants",
    "Readouts",
    "Renderer",
    "Setup",
    "Analysis",
    "autocorrelate",
    "levinson",
    "lpc",
]

VERSION: str

@final
class Setup:
    def __new__(
        cls, rate: float, channels: int, parameters: Sequence[tuple[str, str]], scl: str | None, kbm: str | None
    ) -> Setup: ...

@final
class Analysis:
    def __new__(
        cls, setup: Setup, hop: float, fmin: float | None, fmax: float | None, wants_notes: bool
    ) -> Analysis: ...
    def process(self, block: _Block | None) -> tuple[_Matrix, _Matrix]: ...
    def likeliest_keys(self) -> list[tuple[str, str, float, float]]: ...

@final
class Readouts:
    def __new__(cls, setup: Setup, strings: str, capo: int, hop: float) -> Readouts: ...
    def process(self, block: _Block) -> _Matrix: ...

@final
class Renderer:
    def __new__(cls, setup: Setup) -> Renderer: ...
    def process(self, block: _Block) -> _Block: ...

@final
class Formants:
    def __new__(cls, setup: Setup, hop: float) -> Formants: ...
    def process(self, block: _Block | None) -> _Matrix: ...

@final
class Features:
    def __new__(cls, setup: Setup, asked: Mapping[str, object]) -> Features: ...
    def process(self, block: _Block | None) -> _Matrix: ...

def autocorrelate(frames: _Matrix, lags: int) -> _Matrix: ...
def lpc(frames: _Matrix, order: int) -> _Matrix: ...
def levinson(r: _Matrix) -> _Matrix: ...
