"""A sound as a microphone at home would have it: faster or slower, in a room, with noise, hum and a backing."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from . import sound as s
from .chords import bass_under
from .instruments import handling, sympathy
from .sound import RATE, STEP, UNSURE, Array, Rng, Sound

SCENE_MS = 8000
LENGTH = SCENE_MS * STEP
# The measured rooms and noises that are in the public domain or under CC0.
ROOMS = ["living_room", "bedroom", "small_church"]
NOISES = ["keyboard_1", "keyboard_2", "mouse", "rain_1", "rain_2", "vacuum", "washing", "train", "fire", "footsteps"]
REMEMBERED_MS = 1500
# The kinds that are more often heard with no room and no noise, and how often.
CLEAN_SHARES = {"tone": 0.55, "leaps": 0.6, "low string": 0.4, "treble": 0.5, "phrase": 0.8}
STEADY_KINDS = ("tone", "leaps", "low string")


@dataclass
class Recipe:
    """What the scenes for one network are made of."""

    # The odds of each kind of sound.
    shares: dict[str, float]
    # About the share of the scenes that have other music behind them, and of those that have soft passages.
    backings: float = 0.0
    soft_passages: float = 0.0
    # The share that have only noise or hum.
    empties: float = 0.07
    # The share that are clean, and of the others, the share that are in a room.
    clean: float = 0.2
    rooms: float = 0.58
    # A pitch is left unsure where its power is under this share of the noise's.
    masking: float = 0.05


@dataclass
class Library:
    sounds: dict[str, list[Sound]]
    rooms: list[Array] = field(default_factory=list)
    noises: list[Array] = field(default_factory=list)

    def add_measured(self, folder: Path) -> None:
        def read(name: str) -> Array:
            audio, rate = soundfile.read(folder / f"{name}.flac")
            return np.asarray(signal.resample_poly(audio, RATE, rate))

        self.rooms = [read(f"ir_{name}") for name in ROOMS]
        self.noises = [read(f"noise_{name}") for name in NOISES]

    def pick(self, rng: Rng, shares: dict[str, float]) -> tuple[str, Sound]:
        kinds = [kind for kind in shares if self.sounds.get(kind)]
        odds = np.array([shares[kind] for kind in kinds])
        kind = kinds[rng.choice(len(kinds), p=odds / odds.sum())]
        return kind, self.sounds[kind][rng.integers(len(self.sounds[kind]))]


def excerpt(rng: Rng, sound: Sound, semitones: float) -> Sound:
    """A scene's length of the sound, played faster or slower by up to `semitones`, at times after a wait."""
    down = round(48 * 2 ** (rng.uniform(-semitones, semitones) / 12))
    speed = down / 48
    first = int(rng.uniform(0, max(len(sound.pitch) - speed * SCENE_MS, 0))) * (rng.random() < 0.7)
    lead = int(rng.uniform(300, 3000)) * (rng.random() < 0.2)
    notes = sound.notes
    if notes is not None:
        notes = (notes[notes[:, 1] > first + 30] - [first, first, -12 * np.log2(speed)]) / [speed, speed, 1]
        notes[:, :2] = np.maximum(notes[:, :2], 0) + lead
    audio = signal.resample_poly(
        sound.audio[first * STEP :][: int(LENGTH * speed) + 99], 48, down, window=("kaiser", 9)
    )
    pitch = np.append(sound.pitch, 0)[np.minimum(first + (speed * np.arange(SCENE_MS)).astype(int), len(sound.pitch))]
    pitch = np.where(pitch > 0, pitch * speed, pitch)
    pitch[(pitch > 4400) | ((pitch > 0) & (pitch < 26.5))] = UNSURE
    return Sound(
        np.pad(audio, (lead * STEP, LENGTH))[:LENGTH] / s.rms(audio), np.pad(pitch, (lead, 0))[:SCENE_MS], notes
    )


def reverberation(rng: Rng, library: Library, audio: Array) -> Array:
    if library.rooms and rng.random() < 0.35:
        response = signal.resample_poly(library.rooms[rng.integers(len(library.rooms))], rng.integers(8, 13), 10)
        response = response[np.abs(response).argmax() :]
    else:
        time = np.arange(RATE) / RATE
        seconds = s.spread(rng, 0.15, 2.0)
        # Single echoes at first, and then a wash whose treble dies sooner.
        noise = rng.standard_normal(RATE) * (rng.random(RATE) < 0.01 + (time / rng.uniform(0.01, 0.08)) ** 2)
        response = (s.filtered(noise, "low", 1200, 1) + noise * np.exp(-5 * time / seconds)) * 1e-3 ** (time / seconds)
    response[: int(rng.uniform(2, 9) * STEP)] = 0
    wet = signal.fftconvolve(audio, response)[:LENGTH]
    return np.asarray(wet / s.rms(wet))


def noise(rng: Rng, library: Library) -> Array:
    kind = rng.random()
    if library.noises and kind < 0.4:
        pieces = [library.noises[at] for at in rng.integers(len(library.noises), size=3)]
        audio = signal.resample_poly(
            np.concatenate([piece / s.rms(piece) for piece in pieces]), rng.integers(7, 15), 10
        )
        audio = np.roll(audio, rng.integers(LENGTH))[:LENGTH]
    elif kind < 0.75:
        frequencies = np.maximum(np.fft.rfftfreq(LENGTH, 1 / RATE), 20)
        slope = frequencies ** -rng.choice([0, 0.5, 0.5, rng.uniform(0, 1.2)])
        audio = np.fft.irfft(np.fft.rfft(rng.standard_normal(LENGTH)) * slope)
    elif kind < 0.88:
        audio = rng.standard_normal(LENGTH)
        cutoff = s.spread(rng, 20, 300)
        for _ in range(rng.integers(1, 5)):
            audio = s.filtered(audio, "low", cutoff, 1)
    else:
        knocks = (rng.random(LENGTH) < s.spread(rng, 1, 10) / RATE) * rng.uniform(0.2, 1, LENGTH)
        audio = rng.standard_normal(LENGTH) * (
            signal.lfilter([1], [1, -np.exp(-1 / s.spread(rng, 30, 1500))], knocks) + 0.003
        )
        if rng.random() < 0.7:
            audio = s.resonate(audio, [(centre := s.spread(rng, 80, 4000), centre * s.spread(rng, 0.15, 1))])
    return np.asarray(audio / s.rms(audio))


def hum(rng: Rng, is_buzz: bool) -> Array:
    """A buzz has only the even harmonics of the mains."""
    frequency = rng.choice([50, 60]) * (1 + is_buzz) * (1 + rng.normal(0, 0.0012))
    number = np.arange(1.0, rng.choice([1, 3, 5, 8, 15, 30]) + 1)
    levels = 1 / number if rng.random() < 0.3 else s.spectrum(rng, len(number))
    audio = s.partials(np.arange(LENGTH) * frequency / RATE, number, levels, rng)
    return audio / s.rms(audio)


def colour(rng: Rng, audio: Array) -> Array:
    """As microphones, speakers and amplifiers do."""
    if rng.random() < 0.3:
        audio = s.filtered(audio, "high", s.spread(rng, 60, 300))
    if rng.random() < 0.2:
        audio = s.filtered(audio, "low", s.spread(rng, 600, 5000), 1)
    if rng.random() < 0.3:
        peak = signal.iirpeak(s.spread(rng, 100, 3000), rng.uniform(0.7, 3), RATE)
        audio = audio + rng.uniform(-0.7, 2.5) * signal.lfilter(*peak, audio)
    if rng.random() < 0.04:
        audio = np.tanh(audio / s.rms(audio) * s.spread(rng, 0.3, 8))
    return audio / s.rms(audio)


def dynamics(rng: Rng) -> Array:
    """A gain for each sample, with passages that are 6 to 18 dB softer than the rest."""
    ends = np.cumsum(rng.uniform(500, 3000, 16))
    decibels = rng.uniform(-18, -6, 16) * ((np.arange(16) + rng.integers(2)) % 2)
    steps = decibels[np.searchsorted(ends, np.arange(SCENE_MS))]
    return s.at_rate(10 ** (s.smooth(steps, s.spread(rng, 15, 300)) / 20))


def backing(rng: Rng, library: Library, recipe: Recipe, pitch: Array) -> tuple[Array, Array]:
    """Other music of unit power, and where it must not be read as a pitch."""
    # Until the lead has been heard, the backing is the only music there is.
    sung_so_far = np.cumsum(pitch > 0)
    if rng.random() < 0.42:
        chords = library.pick(rng, {"chords": 1})[1]
        audio = excerpt(rng, chords, 2).audio
        return audio / s.rms(audio), sung_so_far > 200
    lines = [excerpt(rng, library.pick(rng, recipe.shares)[1], 2).audio for _ in range(rng.integers(1, 4))]
    if rng.random() < 0.4:
        bass = bass_under(rng, pitch)
        lines[0] = bass / s.rms(bass)
    audio = np.sum(lines, 0)
    # Single lines are a backing only while the listener remembers what they were behind.
    sung_lately: Array = sung_so_far - np.pad(sung_so_far, (REMEMBERED_MS, 0))[:SCENE_MS]
    return audio / s.rms(audio), (sung_lately > 200) & (len(lines) > 1)


def add_hum(rng: Rng, rivals: Array, pitch: Array, under: float, level: float) -> tuple[Array, Array]:
    """Adds hum at `under` dB. At times it wanders in level, or is switched on, which at first sounds like a note."""
    is_buzz = rng.random() < 0.2
    audio = hum(rng, is_buzz) * s.gain(min(under, -42 - level) if is_buzz else under)
    if rng.random() < 0.3:
        audio *= s.at_rate(np.exp(s.spread(rng, 0.005, 0.12) * s.wander(rng, SCENE_MS, s.spread(rng, 60, 1500))))
    if rng.random() < 0.25:
        start = int(rng.uniform(200, 4000))
        audio[: start * STEP] = 0
        is_new = (np.arange(SCENE_MS) >= start - 10) & (np.arange(SCENE_MS) < start + 500)
        pitch = np.where(is_new & (pitch == 0), UNSURE, pitch)
    return rivals + audio, pitch


def scene(rng: Rng, library: Library, recipe: Recipe) -> Sound:
    kind, whole = library.pick(rng, recipe.shares)
    dry = excerpt(rng, whole, {"solfege": 7, "speech": 6, "sampled": 2, "tone": 0, "low string": 0}.get(kind, 1))
    is_empty = rng.random() < recipe.empties
    is_clean = rng.random() < CLEAN_SHARES.get(kind, recipe.clean) and not is_empty
    if is_empty:
        dry = Sound(np.zeros(LENGTH), np.zeros(SCENE_MS), np.zeros((0, 3)))
    audio = dry.audio
    pitch = dry.pitch
    level = rng.uniform(-60 if is_empty else -50, -8)
    rivals = np.zeros(LENGTH)
    other = np.zeros(LENGTH)
    if kind in ("struck", "wind", "tone", "sampled", "leaps") and rng.random() < 0.2:
        audio = audio + sympathy(rng, dry)
    if kind in ("struck", "sampled") and rng.random() < 0.35:
        audio = audio + handling(rng, dry)
    has_soft_passages = rng.random() < recipe.soft_passages * (0.4 if is_clean else 1) and kind not in STEADY_KINDS
    if has_soft_passages:
        audio = audio * dynamics(rng)
    if not is_clean and not is_empty:
        if rng.random() < recipe.rooms:
            audio = audio + reverberation(rng, library, audio) * s.gain(rng.uniform(-15, -1))
            pitch = np.where((pitch == 0) & (np.convolve(pitch != 0, np.ones(8))[:SCENE_MS] > 0), UNSURE, pitch)
        audio = colour(rng, audio)
        if rng.random() < recipe.backings * (0.4 if has_soft_passages else 1.25):
            music, is_rest = backing(rng, library, recipe, pitch)
            rivals = music * s.gain(rng.uniform(-20, -7))
            pitch = np.where((pitch == 0) & ~is_rest & (s.power(rivals) > 1e-6), UNSURE, pitch)
    if not is_clean and rng.random() < (0.65 if is_empty else 0.2):
        rivals, pitch = add_hum(rng, rivals, pitch, 0 if is_empty else rng.uniform(-38, -7), level)
    if not is_clean and (not rivals.any() or rng.random() < 0.6):
        is_loud = rng.random() < (0.85 if has_soft_passages else 0.42)
        other = noise(rng, library) * s.gain(rng.uniform(-20, -3) if is_loud else rng.uniform(-55, -20))
    elif rng.random() < (0.8 if kind == "low string" else 0.5):
        other = rng.standard_normal(LENGTH) * s.gain(rng.uniform(-75, -40))
    own = s.power(audio)
    mixture = audio + rivals + other
    is_masked = (own < 0.7 * s.power(rivals)) | (own < recipe.masking * s.power(other) + 1e-6)
    # At the mains, a note shows only by its attack, its decay or its wavering. A test tone has none of them, and the
    # start of a recording is no attack.
    is_at_mains = np.min([np.abs(pitch / frequency - 1) for frequency in (30, 50, 60)], 0) < 0.008
    has_just_begun = np.arange(SCENE_MS) < np.argmax(mixture != 0) // STEP + 300
    pitch = np.where(
        (pitch != 0) & (is_masked | (is_at_mains & (has_just_begun | (kind in ("tone", "leaps"))))), UNSURE, pitch
    )
    offset = rng.uniform(-0.3, 0.3) * (rng.random() < 0.03)
    return Sound(mixture * s.gain(level) + offset, pitch, dry.notes)


def at_some_rate(rng: Rng, audio: Array) -> tuple[Array, int]:
    rate = int(rng.choice([8000, 11_025, 16_000, 22_050, 44_100, 48_000], p=[0.08, 0.03, 0.39, 0.1, 0.15, 0.25]))
    return np.asarray(signal.resample_poly(audio.astype(np.float32), rate, RATE, window=("kaiser", 9))), rate
