"""Real singing and synthesised speech, whose pitch is labelled by Praat."""

from pathlib import Path

import numpy as np
import parselmouth
import soundfile
from scipy import signal

from . import sound as s
from .sound import ANY_PITCH, RATE, UNSURE, Array, Rng, Sound

SPEAKERS = [("ljspeech", 120, 450), ("john", 60, 260)]
TEXT = """about after again always answer autumn before behind bridge bright busy carry change choose city cloud could
dinner doubt early easy engine evening every father finish flower follow forget garden give good happy heavy house
hundred idea island judge just keep kitchen large laugh little lovely machine many measure money morning never nothing
number ocean often orange over paper people picture please question quickly really river round salt seven should
simple sister small speak station strange summer table thank there thousand together under usual valley very
village voice wait water weather where window would yellow young zero a a and I in is it of the the to was we you"""
WORDS = TEXT.split()


def praat_pitch(audio: Array, low: float, high: float) -> Array:
    """The pitch where a bold and a wary analysis agree, and none unless both find one."""
    sound = parselmouth.Sound(audio, RATE)
    times = np.arange(len(audio) // s.STEP) / 1000
    tracks = []
    for track in (
        sound.to_pitch_cc(0.004, low, pitch_ceiling=high, voicing_threshold=0.45, silence_threshold=0.015),
        sound.to_pitch_ac(0.004, low, pitch_ceiling=high, voicing_threshold=0.45, silence_threshold=0.02),
    ):
        nearest = np.clip(np.round((times - track.x1) / track.dx).astype(int), 0, track.nx - 1)
        tracks.append(track.selected_array["frequency"][nearest])
    bold, wary = tracks
    return np.where(np.abs(bold - wary) <= 0.04 * wary, 0.5 * (bold + wary), ANY_PITCH * (bold * wary > 0))


def whole_ms(audio: Array) -> Array:
    return audio[: len(audio) // s.STEP * s.STEP]


def speech(rng: Rng) -> Sound:
    """Some sentences of random words, in one of Piper's public-domain voices."""
    import onnxruntime
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice

    name, low, high = SPEAKERS[rng.integers(len(SPEAKERS))]
    model = f"en/en_US/{name}/medium/en_US-{name}-medium.onnx"
    onnxruntime.set_seed(int(rng.integers(1 << 30)))
    speaker = PiperVoice.load(*(hf_hub_download("rhasspy/piper-voices", model + end) for end in ("", ".json")))
    sentences = [" ".join(rng.choice(WORDS, rng.integers(4, 12))) + rng.choice(list("..?!")) for _ in range(12)]
    pieces = [np.pad(piece.audio_float_array, 4000) for piece in speaker.synthesize(" ".join(sentences).title())]
    audio = whole_ms(signal.resample_poly(np.concatenate(pieces), RATE, speaker.config.sample_rate))
    return Sound(audio, praat_pitch(audio, low, high), None)


def solfege(path: Path) -> Sound:
    audio, rate = soundfile.read(path)
    audio = whole_ms(signal.resample_poly(audio, RATE, rate))
    starts, ends, frequencies = np.loadtxt(path.with_suffix(".notes.csv"), delimiter=",", skiprows=1).T
    notes = np.stack([1000 * starts, 1000 * ends, 69 + 12 * np.log2(frequencies / 440)], 1)
    praat_hz = praat_pitch(audio, 0.65 * frequencies.min(), 1.4 * frequencies.max())
    # Between the notes, Praat also hears the room and the breath. Only a consonant that leads to a note counts.
    pitch = np.zeros(len(praat_hz))
    for start, end, _ in notes.astype(int):
        lead = slice(max(start - 200, 0), start)
        pitch[lead] = np.where(pitch[lead] == 0, np.where(praat_hz[lead] == 0, 0, UNSURE), pitch[lead])
        pitch[end : end + 15] = UNSURE
        joined = start - int(np.cumprod(praat_hz[lead][::-1] > 0).sum())
        pitch[joined:start] = praat_hz[joined:start]
        pitch[start:end] = np.where(
            praat_hz[start:end] > 0, praat_hz[start:end], np.where(praat_hz[start:end] == 0, UNSURE, ANY_PITCH)
        )
    return Sound(audio, pitch, notes)
