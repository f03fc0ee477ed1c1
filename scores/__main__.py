"""Prints the tables, and fails if one is worse than the manual: python -m scores [pitch] [notes] [correction]."""

import sys

from . import correction, notes, pitch
from .corpus import PROJECT

PARTS = {"pitch": pitch.tables, "notes": notes.tables, "correction": correction.tables}


def main() -> None:
    manual = (PROJECT / "docs" / "measurements.md").read_text(encoding="utf-8")
    shortfalls: list[str] = []
    for part in sys.argv[1:] or PARTS:
        for table in PARTS[part]():
            print(table.markdown(), flush=True)
            shortfalls += table.shortfalls(manual)
    if shortfalls:
        sys.exit("\n".join(shortfalls))


if __name__ == "__main__":
    main()
