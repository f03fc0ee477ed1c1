"""Harder copies of a clip. The random choices are seeded by its name, and are those that the peers were scored on."""

import zlib
from dataclasses import replace
from functools import cache

import numpy as np
import soundfile
from scipy import signal

from .corpus import SHARED, Array, Clip

ROOMS = sorted(path.stem for path in (SHARED / "pitch" / "rooms").glob("ir_*.flac"))
NOISES = sorted(path.stem for path in (SHARED / "pitch" / "rooms").glob("noise_*.flac"))
# The ones that training/scenes.py does not use.
UNSEEN_ROOMS = ["ir_church", "ir_stairway", "ir_stone_chamber"]
UNSEEN_NOISES = ["noise_plane", "noise_vent"]


def seeded(name: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(name.encode()))


@cache
def recorded(name: str, rate: int) -> Array:
    audio, own_rate = soundfile.read(SHARED / "pitch" / "rooms" / f"{name}.flac")
    return np.asarray(signal.resample_poly(audio, rate, own_rate))


def beneath(audio: Array, other: Array, decibels: float) -> Array:
    """The other sound, repeated or cut to the same length, and that many dB under `audio` in power."""
    other = np.resize(other, len(audio))
    return np.asarray(other / other.std() * audio.std() / 10 ** (decibels / 20))


def pink_noise(clip: Clip) -> Array:
    """From 20 Hz up, and 10 dB under the clip."""
    frequencies = np.fft.rfftfreq(len(clip.audio), 1 / clip.rate)
    white = np.fft.rfft(seeded(clip.name).standard_normal(len(clip.audio)))
    pink = np.where(frequencies < 20, 0, white / np.sqrt(np.maximum(frequencies, 1)))
    return beneath(clip.audio, np.fft.irfft(pink, len(clip.audio)), 10)


def in_pink_noise(clip: Clip) -> Clip:
    return replace(clip, audio=clip.audio + pink_noise(clip))


def is_soft(times: Array) -> Array:
    """Every other stretch of two seconds."""
    return np.asarray(times % 4 >= 2)


def soft_in_noise(clip: Clip) -> Clip:
    """The same noise, over a sound that drops by 12 dB in its soft stretches."""
    steps = np.where(is_soft(np.arange(len(clip.audio)) / clip.rate), 0.25, 1)
    fade = np.hanning(clip.rate // 20)
    return replace(clip, audio=clip.audio * signal.fftconvolve(steps, fade / fade.sum(), "same") + pink_noise(clip))


def at_home(clip: Clip, condition: str, corpus: list[Clip], is_unseen: bool = False) -> Array:
    """The sound in the condition "room", "noise", "laptop" or "backing". A backing is two clips of other sets."""
    random = seeded(f"{condition}/{clip.name}")
    audio = clip.audio
    rate = clip.rate
    rooms, noises = (UNSEEN_ROOMS, UNSEEN_NOISES) if is_unseen else (ROOMS, NOISES)
    response = recorded(rooms[random.permutation(len(rooms))[0]], rate)
    pieces = [recorded(noises[at], rate) for at in random.permutation(len(noises))[:4]]
    noise = np.concatenate([piece / piece.std() for piece in pieces])

    def reverberated(decibels: float) -> Array:
        # The clip is the direct sound, so the response's own is left out.
        echoes = response[np.abs(response).argmax() :]
        echoes = echoes * (np.arange(len(echoes)) >= int(0.0035 * rate))
        return np.asarray(audio + beneath(audio, signal.fftconvolve(audio, echoes), decibels))

    if condition == "room":
        return reverberated(3)
    if condition == "noise":
        return np.asarray(audio + beneath(audio, noise, 10))
    if condition == "laptop":
        turns = random.choice([50, 60]) * np.arange(len(audio)) / rate
        buzz = np.sum([np.sin(2 * np.pi * k * turns) / k for k in range(1, 16)], 0)
        thin = signal.sosfilt(signal.butter(2, 200, "high", fs=rate, output="sos"), reverberated(6))
        return np.asarray(thin + beneath(thin, noise, 20) + beneath(thin, buzz, 30))
    others = [other for other in corpus if other.set != clip.set]
    chosen = [others[at] for at in random.permutation(len(others))[:2]]
    lines = [beneath(audio, signal.resample_poly(other.audio, rate, other.rate), 0) for other in chosen]
    return np.asarray(audio + beneath(audio, np.sum(lines, 0), 12))
