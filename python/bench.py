"""The Python package beside Praat, and on two threads."""

import time
import timeit
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import parselmouth
import yinline

HOP = 0.005


def race(*rivals: Callable[[], object]) -> list[float]:
    """The least seconds that each takes. They run in turn, so a busy moment favours none."""
    best = [float("inf")] * len(rivals)
    for _ in range(7):
        for at, rival in enumerate(rivals):
            start = time.perf_counter()
            rival()
            best[at] = min(best[at], time.perf_counter() - start)
    return best


def spent(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=1))


def measure(sr: int) -> None:
    t = np.arange(60 * sr) / sr
    phase = 2 * np.pi * np.cumsum(220 * 2 ** np.sin(t)) / sr
    y = sum(np.sin(k * phase) / k for k in range(1, 9)) / 4 + np.random.default_rng(1).normal(0, 0.005, len(t))
    sound = parselmouth.Sound(y, sr)

    def ours(_: int = 0) -> object:
        return yinline.pitch(y, sr, hop=HOP)

    with ThreadPoolExecutor(2) as pool:
        one, praat, narrow, two = race(
            ours,
            lambda: sound.to_pitch_ac(HOP, pitch_floor=26.5, pitch_ceiling=4400),
            lambda: sound.to_pitch_ac(HOP),
            lambda: list(pool.map(ours, range(2))),
        )
    print(f"  a minute at {sr} Hz: {1000 * one:.0f} ms")
    print(f"    {narrow / one:.1f} times as fast as to_pitch_ac (target 5), or {praat / one:.1f} over the same range")
    print(
        f"    {spent(lambda: sound.to_pitch_ac(HOP)) / spent(ours):.1f} times in CPU time, since Praat uses every core"
    )
    print(f"    two threads give {2 * one / two:.2f} times one (target 1.7)")


if __name__ == "__main__":
    for rate in (16_000, 44_100, 48_000):
        measure(rate)
