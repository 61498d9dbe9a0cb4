"""Python's and pandas' values as the service takes them."""

import datetime
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]


def as_json(value: object) -> bytes:
    """NaN is refused, since a request would take null for a default."""
    return json.dumps(value, default=plain, allow_nan=False).encode()


def plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        # An empty cell leaves its field out, as it does in a file.
        rows = with_index(value).to_dict("records")
        return [{name: cell for name, cell in row.items() if pd.isna(cell) is not True} for row in rows]
    if isinstance(value, datetime.date):
        return value.strftime("%Y-%m-%d")
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot stand in a request")


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """An index becomes columns if it has a name or holds dates. Any other is taken for row numbers."""
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(names) if names else frame


def as_file(source: Source, name: str) -> tuple[str, bytes]:
    """A file's name and bytes. A DataFrame becomes CSV, which keeps every digit, and a mapping becomes JSON."""
    if isinstance(source, pd.DataFrame):
        return f"{name}.csv", with_index(source).to_csv(index=False, lineterminator="\n").encode()
    if isinstance(source, Mapping):
        return f"{name}.json", as_json(source)
    return Path(source).name, Path(source).read_bytes()
