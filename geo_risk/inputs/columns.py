"""A file's own rows, columns, units and spellings turned into ours."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_risk.assumptions import ROWS, Assumptions, Reach
from geo_risk.errors import Faults, InputError, suggestion
from geo_risk.inputs.raw import Raw, find_column, fold, named_column
from geo_risk.inputs.schemas import Field
from geo_risk.settings.sources import Source
from geo_risk.text import Text


def keep_rows(raw: Raw, source: Source) -> Raw:
    frame = raw.frame
    for name, wanted in source.where.items():
        values = [fold(value) for value in (wanted if isinstance(wanted, list) else [wanted])]
        frame = frame[frame[named_column(frame, name)].map(fold).isin(values)]
        if frame.empty:
            raise InputError(f"no row has {name} = {wanted!r}. Change `where`.")
    return Raw(frame, raw.row_word)


def translate(
    raw: Raw, fields: Mapping[str, Field], source: Source, table: str, log: Assumptions
) -> pd.DataFrame:
    faults, columns = Faults(), {}
    for key in ("columns", "units", "values", "defaults"):
        for name in getattr(source, key).keys() - {*fields, "mesh_code"}:
            faults.add(f"{key}.{name} is no column of ours. {suggestion(name, fields)}")
    for name, field in fields.items():
        with faults.caught():
            columns[name] = _column(raw, name, field, source, table, log)
    faults.raise_any()
    return pd.DataFrame(columns, index=raw.frame.index)


def _column(
    raw: Raw, name: str, field: Field, source: Source, table: str, log: Assumptions
) -> pd.Series:
    if name in source.columns:
        found: str | None = named_column(raw.frame, source.columns[name])
    else:
        found = find_column(raw.frame, [name, *field.aliases])
    values = raw.frame[found] if found else pd.Series(np.nan, raw.frame.index)
    if field.numeric:
        values = _numbers(raw, values, name, field, source)
    else:
        values = values.astype(str).str.strip().replace("", np.nan)
        if field.choices:
            values = _words(values, name, field, source, table)
    empty = values.isna()
    if name in source.defaults:
        values = values.fillna(source.defaults[name])
        text = Text(f"The study's default {name}.", f"{name} には設定ファイルの既定値を用いた。")
        reach = Reach(int(empty.sum()), len(empty), ROWS)
        log.add(f"{table}.defaults.{name}", "default", text, reach, source.defaults[name])
    elif field.required and empty.any():
        raise InputError(f"{raw.place(empty)} has no {name}. Set `columns` or `defaults`.")
    return values


def _numbers(raw: Raw, values: pd.Series, name: str, field: Field, source: Source) -> pd.Series:
    numbers = pd.to_numeric(values, errors="coerce").astype(float)
    blank = values.isna() | values.astype(str).str.strip().isin(["", "-", "*"])
    if (bad := numbers.isna() & ~blank).any():
        raise InputError(f"{raw.place(bad)}: {values[bad].iloc[0]!r} is no number. Correct it.")
    numbers = numbers.mask(numbers.isin(field.missing))
    if (unit := source.units.get(name)) is None:
        return numbers
    if unit not in field.units:
        raise InputError(f"unknown unit {unit!r} for {name}. {suggestion(unit, field.units)}")
    return numbers * field.units[unit]


def _words(values: pd.Series, name: str, field: Field, source: Source, table: str) -> pd.Series:
    spellings = {**{c: c for c in field.choices}, **field.spellings, **source.values.get(name, {})}
    known = {fold(spelling): ours for spelling, ours in spellings.items()}
    words = values.map({value: known.get(fold(value)) for value in values.dropna().unique()})
    if len(unknown := values[values.notna() & ~words.isin(field.choices)].value_counts()):
        listed = ", ".join(f"{value!r} ({count:,})" for value, count in unknown.items())
        raise InputError(
            f"unknown {name}: {listed}. Map each under [{table}.values.{name}] "
            f"to one of {', '.join(field.choices)}."
        )
    return words.astype(str)
