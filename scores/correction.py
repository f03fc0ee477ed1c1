"""The tables under Correction. Praat judges what comes out."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import parselmouth
from scipy import signal

from .corpus import PROGRAM, Array, Clip, clips, each, render, semitones
from .tables import Column, Table

RATE = 48_000
FRAME_SECONDS = 0.005
SCALES = {"chromatic": tuple(range(12)), "major": (0, 2, 4, 5, 7, 9, 11)}
SHORTEST_NOTE_FRAMES = 24
# A note that was sung further than this share of the way to the next key may be put on either.
AMBIGUOUS = 0.4


@dataclass
class Frames:
    times: Array
    # In semitones, or NaN.
    pitch: Array
    # The ratio of harmonics to noise, in dB.
    harmonicity: Array


@dataclass
class Take:
    audio: Array
    frames: Frames
    # The indices of each note's voiced frames.
    notes: list[Array]


def frames_of(audio: Array) -> Frames:
    track = parselmouth.Sound(audio, RATE).to_pitch_ac(FRAME_SECONDS, 70, pitch_ceiling=1100)
    strength = np.clip(track.selected_array["strength"], 1e-3, 1 - 1e-6)
    return Frames(track.xs(), semitones(track.selected_array["frequency"]), 10 * np.log10(strength / (1 - strength)))


def keys_of(scale: str) -> Array:
    return np.flatnonzero(np.isin(np.arange(128) % 12, SCALES[scale]))


def at_speed(clip: Clip, speed: float) -> Array:
    ratio = Fraction(RATE / clip.rate / speed).limit_denominator(1000)
    resampled = signal.resample_poly(clip.audio, ratio.numerator, ratio.denominator)
    return np.asarray(0.5 * resampled / np.abs(clip.audio).max())


def in_c_major(clip: Clip) -> Take:
    """The clip played faster or slower, by the shift of up to half an octave that fits it best to the scale."""
    starts, ends, hz = clip.labels.T
    shifts = np.arange(-6, 6, 0.02)
    distances = np.abs(semitones(hz)[:, None] + shifts[:, None, None] - keys_of("major")).min(-1)
    speed = 2 ** (shifts[np.argmin(distances @ (ends - starts))] / 12)
    audio = at_speed(clip, speed)
    frames = frames_of(audio)
    is_within = (frames.times >= starts[:, None] / speed) & (frames.times < ends[:, None] / speed) & (frames.pitch > 0)
    return Take(audio, frames, [np.flatnonzero(row) for row in is_within if row.sum() >= SHORTEST_NOTE_FRAMES])


def corrected(command: list[str], audio: Array) -> tuple[Frames, int]:
    """What comes out with its delay taken off, and that delay in samples, by the correlation of the envelopes."""
    output = render(command, audio, RATE)
    syllables = signal.butter(2, (4, 40), "band", fs=RATE, output="sos")
    dry, wet = signal.sosfiltfilt(syllables, np.abs([audio, output]))
    delay = int(np.argmax(signal.correlate(wet, dry)[len(dry) - 1 : len(dry) - 1 + RATE // 10]))
    return frames_of(np.roll(output, -delay)), delay


def roughness(takes: list[Take], outputs: list[Frames]) -> float:
    """The fall in harmonicity that 5 % of the voiced frames exceed."""
    falls = [
        (take.frames.harmonicity - output.harmonicity)[take.frames.pitch > 0]
        for take, output in zip(takes, outputs, strict=True)
    ]
    return float(np.percentile(np.concatenate(falls), 95))


def note_scores(takes: list[Take], outputs: list[Frames], scale: str) -> list[float]:
    keys = keys_of(scale)
    errors = []
    spoilt = []
    astray = []
    shapes = []
    for take, output in zip(takes, outputs, strict=True):
        for note in take.notes:
            # Where the measure finds another octave, or nothing, it tells nothing of the tuning.
            judged = note[np.abs(output.pitch[note] - take.frames.pitch[note]) < 6]
            if 2 * len(judged) < len(note):
                continue
            dry = take.frames.pitch[judged]
            wet = output.pitch[judged]
            sung = np.median(dry)
            heard = np.median(wet)
            key, other = keys[np.argsort(np.abs(keys - sung))[:2]]
            if (sung - key) / (other - key) > AMBIGUOUS and abs(heard - other) < abs(heard - key):
                key = other
            errors.append(abs(heard - key))
            if abs(sung - key) <= 0.25:
                spoilt.append(abs(heard - key) > 0.5)
            astray.extend(np.abs(wet - key) > np.abs(dry - key) + 0.3)
            shapes.append(np.mean(np.abs(wet - dry - np.median(wet - dry))))
    shares = [np.mean(errors), np.mean(spoilt), np.mean(astray), np.median(shapes)]
    return [100 * float(share) for share in shares] + [roughness(takes, outputs)]


def yinline(scale: str, is_hard: bool) -> list[str]:
    settings = ["correct=on", f"scale={scale}"] + ["retune=0"] * is_hard
    return [str(PROGRAM), "render", "IN", "OUT", *(f"--set={setting}" for setting in settings)]


def x42(scale: str, is_hard: bool) -> list[str]:
    ports = [f"m{note:02}:0" for note in range(12) if note not in SCALES[scale]] + ["filter:0.02"] * is_hard
    flags = [word for port in ports for word in ("-p", port)]
    return ["lv2file", "-i", "IN", "-o", "OUT", *flags, "http://gareus.org/oss/lv2/fat1"]


CORRECTORS = {"**Yinline**": yinline} | ({"x42 Auto Tune": x42} if shutil.which("lv2file") else {})


def note_table(heading: str, sets: tuple[str, ...], scales: list[str], hardnesses: list[bool]) -> Table:
    takes = each(in_c_major, [clip for clip in clips("notes") if clip.set in sets])

    def row(command: list[str], scale: str) -> list[float]:
        return note_scores(takes, each(lambda take: corrected(command, take.audio)[0], takes), scale)

    rows = {}
    for scale in scales:
        rows[f"No correction, {scale}"] = note_scores(takes, [take.frames for take in takes], scale)
        for is_hard in hardnesses:
            for name, corrector in CORRECTORS.items():
                rows[f"{name}, {'hardest' if is_hard else 'defaults'}, {scale}"] = row(corrector(scale, is_hard), scale)
    names = ["Error (cents)", "Spoilt (%)", "Astray (%)", "Shape (cents)", "Roughness (dB)"]
    return Table(heading, [Column(name, is_error=True) for name in names], rows)


def instant_table() -> Table:
    sounds = [at_speed(clip, 1) for clip in clips("pitch") if clip.set.startswith("sing_")]
    takes = [Take(audio, frames_of(audio), []) for audio in sounds]
    sung = np.concatenate([take.frames.pitch for take in takes])

    def row(command: list[str]) -> list[float]:
        results = each(lambda audio: corrected(command, audio), sounds)
        outputs = [frames for frames, _ in results]
        heard = np.concatenate([output.pitch for output in outputs])[sung > 0]
        is_kept = np.abs(heard - sung[sung > 0]) <= 1
        on_pitch = 100 * np.mean(is_kept & (np.abs(heard - np.round(heard)) <= 0.1))
        delay = 1000 * np.median([delay for _, delay in results]) / RATE
        return [float(on_pitch), 100 * float(np.mean(~is_kept)), roughness(takes, outputs), float(delay)]

    columns = [Column("On pitch (%)")]
    columns += [Column(name, is_error=True) for name in ("Lost (%)", "Roughness (dB)", "Delay (ms)")]
    return Table(
        "Corrector", columns, {name: row(corrector("chromatic", True)) for name, corrector in CORRECTORS.items()}
    )


def tables() -> Iterator[Table]:
    yield note_table("Singing", ("sing_songs", "sing_solfege_low"), list(SCALES), [False, True])
    yield note_table("Violin and bassoon", ("violin_bach10", "bassoon_bach10"), ["chromatic"], [False])
    yield instant_table()
