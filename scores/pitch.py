"""The tables under Pitch."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import parselmouth

from . import conditions
from .corpus import Array, Clip, analyse, by_set, clips, each, semitones
from .tables import Column, Table

# Rows of seconds and Hz, where 0 is no pitch.
Tracker = Callable[[Clip], Array]
WAIT_SECONDS = 0.012
# After a note, a room rings for this many seconds, which are not scored.
RINGING = 0.15


def yinline(clip: Clip) -> Array:
    return analyse("pitch", clip, 2)


def praat(clip: Clip) -> Array:
    track = parselmouth.Sound(clip.audio, clip.rate).to_pitch_ac(0.005, 30, pitch_ceiling=2200)
    return np.stack([track.xs(), track.selected_array["frequency"]], 1)


def read_at(track: Array, instants: Array) -> Array:
    """The nearest row's pitch, or between two rows that are under 20 % apart, the line through them."""
    times, hz = track.T
    later = np.clip(np.searchsorted(times, instants), 1, len(times) - 1)
    nearest = later - (instants - times[later - 1] <= times[later] - instants + 2e-6)
    is_one_note = np.maximum(hz[later], hz[later - 1]) < 1.2 * np.minimum(hz[later], hz[later - 1])
    read = np.where(is_one_note, np.interp(instants, times, hz), hz[nearest])
    return np.where(np.abs(times[nearest] - instants) <= 0.025, read, 0)


def is_right(true: Array, read: Array) -> Array:
    return np.asarray(np.abs(semitones(read) - semitones(true)) < 0.5)


def frame_scores(corpus: list[Clip], tracks: list[Array], delay: float = 0) -> dict[str, float]:
    """In per cent, as means over the sets."""
    pairs = [
        np.stack([clip.labels[:, 1], read_at(track, clip.labels[:, 0] - delay)])
        for clip, track in zip(corpus, tracks, strict=True)
    ]
    scores = []
    for of_set in by_set(corpus, pairs).values():
        frames = np.hstack(of_set)
        true, read = frames[:, frames[0] >= 0]
        both = (true > 0) & (read > 0)
        overall = np.mean(is_right(true, read) | ((true == 0) & (read == 0)))
        scores.append(
            [overall, np.mean(np.abs(read[both] / true[both] - 1) > 0.2), is_right(true, read)[true > 0].mean()]
        )
    return dict(zip(["overall", "gross", "voiced"], 100 * np.mean(scores, 0), strict=True))


def corpus_table() -> Table:
    corpus = clips("pitch")
    tracks = each(yinline, corpus)
    clean = frame_scores(corpus, tracks)
    live = frame_scores(corpus, tracks, WAIT_SECONDS)
    noisy = frame_scores(corpus, each(yinline, map(conditions.in_pink_noise, corpus)))
    columns = [Column("Overall"), Column("At 10 dB"), Column("Gross", is_error=True), Column("Live")]
    row = [clean["overall"], noisy["overall"], clean["gross"], live["voiced"]]
    return Table("Tracker", columns, {"**Yinline**": row})


def harder_copy(clip: Clip, condition: str, is_unseen: bool) -> Clip:
    times, hz = clip.labels.T
    since_sound = times - np.maximum.accumulate(np.where(hz != 0, times, -np.inf))
    unscored = {"room": RINGING, "laptop": RINGING, "noise": 0, "backing": np.inf}[condition]
    is_left_out = (hz == 0) & ((since_sound < unscored) | (condition == "backing"))
    labels = np.stack([times, np.where(is_left_out, -1, hz)], 1)
    return replace(clip, audio=conditions.at_home(clip, condition, clips("pitch"), is_unseen), labels=labels)


def home_tables() -> Iterator[Table]:
    def scores(condition: str, is_unseen: bool) -> dict[str, float]:
        corpus = [harder_copy(clip, condition, is_unseen) for clip in clips("pitch")]
        return frame_scores(corpus, each(yinline, corpus))

    names = ["room", "noise", "laptop", "backing"]
    every = [scores(name, False) for name in names]
    unseen = [scores(name, True) for name in names[:3]]
    for heading, measure, is_error in (("Overall score of", "overall", False), ("Gross errors of", "gross", True)):
        rows = {
            "**Yinline**": [score[measure] for score in every],
            "**Yinline**, rooms and noises not trained on": [score[measure] for score in unseen],
        }
        yield Table(heading, [Column(name.title(), is_error) for name in names], rows)


def unseen_clips() -> list[Clip]:
    """The performances that are neither trained on nor in the pitch corpus."""
    in_pitch_corpus = ("violin_bach10/01", "bassoon_bach10/03", "sing_songs/vocadito")
    left_out = ("sing_solfege", "sing_songs/marg", *in_pitch_corpus)
    return [clip for clip in clips("notes") if not clip.name.startswith(left_out)]


def right_inside_notes(clip: Clip, track: Array) -> Array:
    """Rows of a time that is over 50 ms inside a note, and whether the pitch there is the note's."""
    times, hz = track.T
    true = np.zeros(len(times))
    for start, end, frequency in clip.labels:
        true[(times > start + 0.05) & (times < end - 0.05)] = frequency
    return np.stack([times, is_right(true, hz)], 1)[true > 0]


def pitched_in_rests(clip: Clip, track: Array) -> Array:
    """Whether there is a pitch, at each time that is over 100 ms from every note."""
    times, hz = track.T
    starts = clip.labels[:, 0] - 0.1
    ends = clip.labels[:, 1] + 0.1
    return np.asarray(hz[~((times[:, None] > starts) & (times[:, None] < ends)).any(1)] > 0)


def unseen_table() -> Table:
    corpus = unseen_clips()
    soft = [conditions.soft_in_noise(clip) for clip in corpus]
    # Only singers rest for long.
    songs = [clip for clip in clips("notes") if clip.name.startswith(("sing_songs/marg", "sing_songs/csd"))]
    lines = [clip for clip in corpus if clip.set != "sing_songs"]
    backed = [replace(clip, audio=conditions.at_home(clip, "backing", lines)) for clip in songs]

    def mean_over_sets(shares: list[Array]) -> float:
        return 100 * float(np.mean([np.concatenate(of_set).mean() for of_set in by_set(corpus, shares).values()]))

    def row(tracker: Tracker) -> list[float]:
        clean = [right_inside_notes(clip, tracker(clip))[:, 1] for clip in corpus]
        noisy = [right_inside_notes(clip, tracker(clip)) for clip in soft]
        rests = np.concatenate([pitched_in_rests(clip, tracker(clip)) for clip in backed])
        in_soft_stretches = [rows[conditions.is_soft(rows[:, 0]), 1] for rows in noisy]
        return [mean_over_sets(clean), mean_over_sets(in_soft_stretches), 100 * rests.mean()]

    columns = [Column("Inside notes"), Column("Soft, in noise"), Column("Backing read in rests", is_error=True)]
    return Table("Tracker", columns, {"**Yinline**": row(yinline), "Praat": row(praat)})


def tables() -> Iterator[Table]:
    yield corpus_table()
    yield from home_tables()
    yield unseen_table()
