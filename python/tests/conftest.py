import os
import subprocess
import wave

import numpy as np
import pytest

SR = 22_050


@pytest.fixture(scope="session")
def pcm():
    """Three plucks and a rest, in noise, louder on the left."""
    t = np.arange(SR // 2) / SR
    plucks = [
        sum(np.sin(2 * np.pi * k * hz * t) / k for k in range(1, 6)) * np.exp(-5 * t) for hz in (196, 247, 0, 333)
    ]
    sound = np.concatenate(plucks * 4)
    noise = np.random.default_rng(7).normal(0, 20, (2, len(sound)))
    return (np.array([[12_000], [-4_000]]) * sound + noise).astype(np.int16)


@pytest.fixture
def program(pcm, tmp_path):
    """Runs the program in a folder with that sound as in.wav, and returns its CSV as columns."""
    if "YINLINE_PROGRAM" not in os.environ:
        pytest.skip("it needs the program; run `cargo xtask test`")
    with wave.open(str(tmp_path / "in.wav"), "wb") as file:
        file.setparams((2, 2, SR, 0, "NONE", ""))
        file.writeframes(pcm.T.tobytes())

    def run(line):
        command = [os.environ["YINLINE_PROGRAM"], *line.split()]
        rows = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout.splitlines()
        return np.genfromtxt(rows[1:], delimiter=",", comments=None, ndmin=2).T if rows else None

    return run
