"""The package gives what the program and plain NumPy do."""

import re
import subprocess
import sys
import wave
from pathlib import Path

import numpy as np
import pytest
import yinline
from conftest import SR
from numpy.testing import assert_allclose, assert_array_equal


def assert_printed(arrays, columns, decimals):
    for array, column, places in zip(arrays, columns, decimals, strict=True):
        assert_allclose(array, column, rtol=0, atol=0.5001 * 10.0**-places)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("--hop 2.5 --fmin 220 --fmax 9000", {"hop": 0.0025, "fmin": 220, "fmax": 9000}),
        ("--set method=classic --set gate=-30", {"method": "classic", "gate": -30}),
    ],
)
def test_pitch_is_the_programs(program, pcm, flags, keywords):
    assert_printed(yinline.pitch(pcm, SR, **keywords), program(f"pitch in.wav {flags}")[[0, 1, 4, 5]], [6, 4, 3, 1])


def test_notes_and_formants_are_the_programs(program, pcm, tmp_path):
    (tmp_path / "fifths.scl").write_text("Fifths\n1\n3/2\n", encoding="utf-16")
    assert list(yinline.notes(pcm, SR).midi) == [55, 59, 64] * 4
    assert_printed(yinline.notes(pcm, SR, a4=415), program("notes in.wav --set a4=415"), [3] * 4)
    assert_printed(
        yinline.notes(pcm, SR, scl=tmp_path / "fifths.scl"), program("notes in.wav --scl fifths.scl"), [3] * 4
    )
    assert_printed(yinline.formants(pcm, SR, hop=0.007), program("formants in.wav --hop 7"), [4, 1, 1, 1])


def test_the_tuners_readout_is_the_programs(program, pcm):
    shown = yinline.tune(pcm, SR, strings="F3 A3 D4", capo=2, a4=441)
    printed = program("tune --file in.wav --readout --strings F3,A3,D4 --capo 2 --set a4=441")
    assert_printed([shown.time, shown.cents, shown.done], printed[[0, 2, 3]], [3, 1, 0])
    assert list(shown.midi[8:40:10][[0, 1, 3]]) == [55, 59, 64] and list(shown.string[8:40:10]) == [0, 1, -1, 2]
    assert_allclose(shown.f0[8:40:10], [196, 247, np.nan, 333], rtol=3e-4)
    for wrong, cure in [({"strings": "lute"}, "guitar"), ({"capo": 2}, "strings"), ({"capo": 13}, "0 to 12")]:
        with pytest.raises(ValueError, match=cure):
            yinline.tune(pcm, SR, **wrong)


@pytest.mark.parametrize("kind", ["lpc", "lpcc", "plp", "plpcc"])
def test_features_are_the_programs(program, pcm, kind):
    for flags, keywords in [
        ("", {}),
        ("-n 5 --window hamming --pre-emphasis 0.5", {"coefficients": 5, "window": "hamming", "pre_emphasis": 0.5}),
    ]:
        found = yinline.features(pcm, SR, kind, **keywords)
        printed = program(f"features {kind} in.wav --times {flags}")
        assert_allclose(found.time, printed[0], atol=1e-6)
        assert_array_equal(found.values, printed[1:])


def test_render_is_the_programs_and_does_nothing_unless_asked(program, pcm, tmp_path):
    program("render in.wav out.wav --set correct=on --set comp=on --set ratio=6 --set mulaw=curve --set output=-9")
    with wave.open(str(tmp_path / "out.wav")) as file:
        written = np.frombuffer(file.readframes(pcm.shape[1]), np.int16).reshape(-1, 2).T
    rendered = yinline.render(pcm, SR, correct=True, comp="on", ratio=6, mulaw="curve", output=-9.0)
    assert_array_equal(np.round(32768 * rendered), written)
    doubles = np.random.default_rng(1).uniform(-1, 1, 300_000)
    assert_array_equal(yinline.render(doubles, SR), doubles, strict=True)


def test_the_key_is_the_programs(program, pcm, tmp_path):
    program("key in.wav -o keys.csv")
    rows = [line.split(",") for line in (tmp_path / "keys.csv").read_text().splitlines()[1:]]
    assert [[key, scale, f"{a4:.1f}", f"{fit:.3f}"] for key, scale, a4, fit in yinline.key(pcm, SR)] == rows
    assert yinline.key(np.zeros(SR), SR) == []


def test_every_type_and_layout_of_the_same_sound_reads_alike(pcm):
    spaced = np.zeros((4, 3 * pcm.shape[1]), np.float32)
    spaced[::2, ::-3] = pcm / 32768
    unsigned = (pcm.astype(np.int32) + 32768).astype(np.uint16)
    wide = [pcm.astype(np.int32) << 16, pcm.astype(np.int64), pcm.astype(">i2"), unsigned]
    for y in [pcm / 32768, np.asfortranarray(pcm), spaced[::2, ::-3], (pcm / 32768).tolist(), *wide]:
        assert_array_equal(yinline.pitch(y, SR), yinline.pitch(pcm, SR))


def test_a_tracker_does_not_depend_on_its_blocks_and_starts_anew(pcm):
    tracker = yinline.Tracker(SR, channels=2, notes=True)
    dice = np.random.default_rng(3)
    for cuts in (0, 500):
        blocks = np.split(pcm, np.sort(dice.integers(0, pcm.shape[1], cuts)), axis=1)
        rows = [*map(tracker.process, blocks), tracker.finish()]
        assert_array_equal(np.concatenate(rows, axis=1), yinline.pitch(pcm, SR))
        assert_array_equal(tracker.take_notes(), yinline.notes(pcm, SR))


def test_prediction_solves_the_normal_equations_along_any_axis():
    y = np.random.default_rng(5).normal(size=(3, 200, 2)).cumsum(axis=1)
    r = yinline.autocorrelate(y, max_size=7, axis=1)
    a = yinline.lpc(y, order=6, axis=1)
    solved = yinline.levinson(r, axis=1)
    for i, j in np.ndindex(3, 2):
        lags = np.correlate(y[i, :, j], y[i, :, j], "full")[199:206]
        expected = np.r_[1, np.linalg.solve(lags[abs(np.subtract.outer(range(6), range(6)))], -lags[1:])]
        assert_allclose(r[i, :, j], lags)
        assert_allclose([a[i, :, j], solved.a[i, :, j]], [expected] * 2, atol=1e-9)
        assert_allclose([solved.error[i, j], solved.reflection[i, -1, j]], [expected @ lags, expected[-1]])
    assert_array_equal(yinline.autocorrelate([1, 2, 3], max_size=9), [14, 8, 3])
    assert_array_equal(yinline.lpc(np.zeros(9, np.float32), order=2), np.float32([1, 0, 0]), strict=True)


def test_the_manuals_examples_run():
    page = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(examples) == 3
    exec("\n".join(examples), {})


def test_the_stubs_are_true(tmp_path):
    assert subprocess.run([sys.executable, "-m", "mypy.stubtest", "yinline"], cwd=tmp_path).returncode == 0
