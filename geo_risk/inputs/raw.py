"""A table as its file has it, and finding its columns."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from geo_risk.errors import InputError, suggestion


@dataclass(frozen=True)
class Raw:
    """The frame's index is the number that a user would find each `row_word` by."""

    frame: pd.DataFrame
    row_word: str = "row"

    def place(self, bad: pd.Series) -> str:
        """Where the first of the rows marked `bad` is, and how many more there are."""
        rows = bad.index[bad]
        more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
        return f"{self.row_word} {rows[0]}{more}"


def fold(text: object) -> str:
    """A spelling with its width, case and spaces taken away."""
    return "".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


def find_column(frame: pd.DataFrame, names: Iterable[str]) -> str | None:
    folded = {fold(column): column for column in reversed(frame.columns)}
    return next((folded[fold(name)] for name in names if fold(name) in folded), None)


def named_column(frame: pd.DataFrame, name: str) -> str:
    if (column := find_column(frame, [name])) is None:
        raise InputError(f"there is no column {name!r}. {suggestion(name, map(str, frame))}")
    return column
