"""Runs the VST3 named on the command line in pedalboard."""

import sys

import numpy as np
from pedalboard import load_plugin


def test_the_defaults_pass_audio_bit_for_bit(path: str) -> None:
    plugin = load_plugin(path)
    for channels, rate, block in [(1, 44_100, 512), (2, 48_000, 1), (2, 192_000, 16_384)]:
        audio = np.random.default_rng(1).uniform(-1, 1, (channels, 20_000)).astype(np.float32)
        assert plugin(audio, rate, buffer_size=block).tobytes() == audio.tobytes()
        assert plugin.reported_latency_samples == 0


def test_the_compressor_follows_its_curve_and_state_restores(path: str) -> None:
    plugin = load_plugin(path)
    restored = load_plugin(path)
    plugin.compressor = True
    plugin.threshold = -32.0
    # A VST3 processor learns of changes with its next block.
    plugin(np.zeros((1, 512), dtype=np.float32), 48_000)
    restored.raw_state = plugin.raw_state
    for channels in (1, 2):
        for level, expected in [(-50, -50), (-20, -29), (-4, -25)]:
            audio = np.full((channels, 24_000), 10 ** (level / 20), dtype=np.float32)
            output = plugin(audio, 48_000)
            assert np.allclose(20 * np.log10(output[:, -1]), expected, atol=0.01)
            assert np.array_equal(restored(audio, 48_000), output)


if __name__ == "__main__":
    test_the_defaults_pass_audio_bit_for_bit(sys.argv[1])
    test_the_compressor_follows_its_curve_and_state_restores(sys.argv[1])
    print("passed")
