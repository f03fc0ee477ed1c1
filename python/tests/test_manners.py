"""Bad arguments, threads and Ctrl-C."""

import _thread
import signal
import sys
import threading

import numpy as np
import pytest
import yinline

Y = np.sin(np.arange(4000) / 9)
SIGNAL_TAKERS = [yinline.pitch, yinline.notes, yinline.formants, yinline.features, yinline.render]


@pytest.mark.parametrize("function", SIGNAL_TAKERS)
@pytest.mark.parametrize(
    ("y", "sr", "error", "hint"),
    [
        ("take.wav", 8000, TypeError, "array of floats"),
        (Y + 0j, 8000, TypeError, "complex"),
        (0.5, 8000, ValueError, "shape"),
        (np.c_[Y, Y], 8000, ValueError, r"y\.T"),
        (Y, float("nan"), ValueError, "sr cannot be"),
        (Y, 44.1, ValueError, "1000 to 768000 Hz"),
        (Y, "8000", TypeError, "sr must be a number"),
    ],
)
def test_a_bad_signal_is_refused_with_its_cause(function, y, sr, error, hint):
    with pytest.raises(error, match=hint):
        function(y, sr)


@pytest.mark.parametrize(
    ("call", "error", "hint"),
    [
        (lambda: yinline.pitch(Y, 8000, hop=512), ValueError, "seconds, not samples"),
        (lambda: yinline.pitch(Y, 8000, fmin=500, fmax=100), ValueError, "fmin under fmax"),
        (lambda: yinline.pitch(Y, 8000, hop_length=512), TypeError, "no parameter"),
        (lambda: yinline.render(Y, 8000, ratio=0), ValueError, "ratio cannot be"),
        (lambda: yinline.render(Y, 8000, temperament="scala"), ValueError, "scl"),
        (lambda: yinline.features(Y, 8000, "mfcc"), ValueError, "lpc, lpcc"),
        (lambda: yinline.features(Y, 8000, "plp", coefficients=99), ValueError, "coefficients"),
        (lambda: yinline.lpc(Y, order=-1), ValueError, "order"),
        (lambda: yinline.lpc(Y, order=2.5), TypeError, "whole number"),
        (lambda: yinline.lpc([np.inf], order=1), ValueError, "not finite"),
        (lambda: yinline.autocorrelate(Y, axis=1), ValueError, "axis"),
        (lambda: yinline.levinson([1, 1, 1]), ValueError, "order 1"),
        (lambda: yinline.Tracker(8000).process([Y, Y]), ValueError, "2 channels"),
    ],
)
def test_a_bad_argument_is_refused_with_its_cause(call, error, hint):
    with pytest.raises(error, match=hint):
        call()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("function", SIGNAL_TAKERS)
def test_samples_that_are_not_finite_are_silence_and_so_is_nothing(function):
    broken = np.resize([np.nan, np.inf, -1e300], 500)
    np.testing.assert_equal(function(broken, 8000), function(np.zeros(500), 8000))
    assert all(np.isfinite(array).all() for array in function(np.zeros(0), 8000))


@pytest.mark.parametrize("function", SIGNAL_TAKERS[:4])
def test_ctrl_c_ends_a_long_call(function):
    day = np.broadcast_to(np.float32(0), 48_000 * 3600 * 24)
    # A program that was started in the background ignores it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.1, _thread.interrupt_main).start()
        function(day, 48_000)


def test_another_thread_runs_during_a_call():
    y = np.sin(np.arange(100_000, dtype=np.float32))[None]
    go = threading.Event()
    seen = []
    analysis = yinline.Tracker(8000)._analysis
    interval = sys.getswitchinterval()
    other = threading.Thread(target=lambda: go.wait() and seen.append(True))
    other.start()
    # The GIL then changes hands only where it is let go.
    sys.setswitchinterval(1000)
    try:
        go.set()
        assert any(analysis.process(y) and seen for _ in range(200))
    finally:
        sys.setswitchinterval(interval)
        other.join()
