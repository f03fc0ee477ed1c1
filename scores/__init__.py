"""Measures the accuracy tables of docs/measurements.md on the recordings in ../shared. `cargo xtask score` runs it."""
