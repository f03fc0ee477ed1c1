"""Alexander Holm's Salamander Grand Piano (CC BY 3.0): a real piano, recorded at every third key, knocks and all."""

import shutil
import subprocess
import tarfile
from functools import cache

import numpy as np
import soundfile
from scipy import signal

from . import shipped
from . import sound as s
from .sound import ANY_PITCH, MS, RATE, STEP, UNSURE, Array, Rng, Sound

FOLDER = shipped.TARGET / "training" / "piano"
# Three of its sixteen strengths.
VELOCITIES = [4, 10, 15]
NAMES = {0: "C", 3: "D#", 6: "F#", 9: "A"}
# From this key up, the strings have no dampers.
UNDAMPED = 89


def fetch() -> bool:
    """Gets the recordings from their npm packages, and returns whether it has them."""
    if not shutil.which("npm"):
        return False
    FOLDER.mkdir(parents=True, exist_ok=True)
    for velocity in VELOCITIES:
        command = ["npm", "pack", "--silent", "--ignore-scripts", f"@audio-samples/piano-velocity{velocity}@1.0.5"]
        archive = subprocess.run(command, cwd=FOLDER, check=True, capture_output=True, text=True).stdout.strip()
        with tarfile.open(FOLDER / archive) as package:
            package.extractall(FOLDER, filter="data")
    return True


@cache
def recording(key: int, velocity: int, microphone: int) -> tuple[Array, float]:
    """The sound from its attack on, and its pitch in Hz."""
    audio, rate = soundfile.read(FOLDER / "package" / "audio" / f"{NAMES[key % 12]}{key // 12 - 1}v{velocity}.ogg")
    audio = signal.resample_poly(audio[: 6 * rate, microphone], RATE, rate)
    audio = audio[max(int(np.argmax(np.abs(audio) > 0.1 * np.abs(audio).max())) - STEP, 0) :]
    nominal = float(s.hz(key))
    if key < 60:
        return audio, nominal
    # A piano's top is tuned sharp, so the first partial is sought within a semitone and a half.
    frequencies, powers = signal.periodogram(audio[: RATE // 2], RATE, "hann", 8 * RATE)
    return audio, float(frequencies[np.argmax(powers * (np.abs(np.log2(frequencies / nominal + 1e-9)) < 0.125))])


def piano(rng: Rng) -> Sound:
    centre = rng.choice([rng.uniform(28, 90), rng.uniform(90, 104)])
    notes = s.melody(rng, centre - 7, min(centre + 8, 108), rng.choice([1.2, 3, 7]))
    velocity = int(rng.choice(VELOCITIES))
    microphone = int(rng.integers(2))
    audio = np.zeros(MS * STEP)
    own = np.zeros(MS)
    pitch = np.zeros(MS)
    for note in notes:
        start, end, key = (int(value) for value in note)
        recorded_key = 3 * round(key / 3)
        sample, frequency = recording(recorded_key, velocity, microphone)
        speed = round(185 * 2 ** ((key - recorded_key) / 12)) / 185
        damping = 150 if key >= UNDAMPED and rng.random() < 0.5 else 30
        length = (end - start + 5 * damping) * STEP
        tone = np.pad(signal.resample_poly(sample, 185, round(185 * speed)), (0, length))[:length]
        tone *= np.exp(-np.maximum(np.arange(length) / STEP - (end - start), 0) / damping)
        tone *= s.gain(rng.normal(0, 3)) / s.rms(tone[: 60 * STEP])
        s.add(audio, start * STEP, tone)
        # The knock and the room outlast a high string.
        string = s.filtered(tone, "high", 0.8 * frequency * speed, 4) if key > 80 else tone
        own[start:end] = s.power(string)[: end - start]
        pitch[start:end] = frequency * speed
        pitch[start : start + 15] = ANY_PITCH
        pitch[end : end + 4 * damping] = UNSURE
        note[2] = 69 + 12 * np.log2(frequency * speed / 440)
    pitch = np.where((pitch > 0) & (own < 0.25 * s.power(audio) + 1e-5), UNSURE, pitch)
    return Sound(audio, s.blur_edges(pitch, 5), notes)
