"""Prints what Praat makes of a file: the points of a PitchTier, or the formants of a sound."""

import sys

import parselmouth
from parselmouth.praat import call


def main(path: str) -> None:
    opened = parselmouth.read(path)
    if opened.class_name == "PitchTier":
        print("time_s,f0_hz")
        for n in range(1, call(opened, "Get number of points") + 1):
            time = call(opened, "Get time from index", n)
            hz = call(opened, "Get value at index", n)
            print(f"{time},{hz}")
        return
    formants = opened.to_formant_burg(time_step=0.01)
    print("time_s,f1_hz,f2_hz")
    for time in formants.xs():
        print(f"{time},{formants.get_value_at_time(1, time)},{formants.get_value_at_time(2, time)}")


if __name__ == "__main__":
    main(sys.argv[1])
