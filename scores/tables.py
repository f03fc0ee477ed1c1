"""A table of measured figures, and how it compares with the one in the manual."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass
class Column:
    name: str
    # Whether less is better.
    is_error: bool = False
    decimals: int = 1
    # How much worse than the manual's a figure may be. Processors round differently.
    slack: float = 0.3


@dataclass
class Table:
    # Of the column that names the rows.
    heading: str
    columns: list[Column]
    rows: dict[str, list[float]]

    def figures(self, row: str) -> Iterator[tuple[Column, float]]:
        return zip(self.columns, self.rows[row], strict=False)

    def markdown(self) -> str:
        lines = [[self.heading, *(column.name for column in self.columns)], ["---"] * (1 + len(self.columns))]
        for row in self.rows:
            lines.append([row, *(f"{figure:.{column.decimals}f}" for column, figure in self.figures(row))])
        return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)

    def shortfalls(self, manual: str) -> Iterator[str]:
        """A sentence for each figure that the manual lacks, or that is worse than the manual says."""
        published = published_rows(manual, [self.heading, *(column.name for column in self.columns)])
        for row in self.rows:
            for column, figure in self.figures(row):
                if not (cell := published.get(row, {}).get(column.name)):
                    yield f"The manual has no figure for {column.name} of {row}."
                    continue
                loss = figure - float(cell) if column.is_error else float(cell) - figure
                # A NaN is a shortfall too.
                if not loss <= column.slack:
                    yield f"{column.name} of {row} is {figure:.{column.decimals + 1}f}, and the manual says {cell}."


def published_rows(manual: str, headings: list[str]) -> dict[str, dict[str, str]]:
    """The cells of the Markdown table that has all these headings, by row and column."""
    for block in manual.split("\n\n"):
        lines = [[cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines()]
        if lines and set(headings) <= set(lines[0]):
            return {cells[0]: dict(zip(lines[0], cells, strict=True)) for cells in lines[2:]}
    return {}
