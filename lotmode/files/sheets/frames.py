"""A pandas DataFrame, as the sheet that it would fill from A1."""

import datetime
import sys
from collections.abc import Iterator
from typing import Any

from lotmode._warnings import warn
from lotmode.files.sheets.sheet import MOST_CELLS, Sheet, assemble, too_many_cells


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame | pandas.Series)


def _cell(value: Any) -> Any:
    import pandas as pd

    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if isinstance(value, pd.Timestamp):
        return value.to_pydatetime().replace(tzinfo=None)
    if isinstance(value, pd.Period):
        return str(value).partition("/")[0]
    value = value.item() if hasattr(value, "item") and pd.api.types.is_scalar(value) else value
    if isinstance(value, str):
        return None if value.startswith("Unnamed: ") else str(value)
    return value if isinstance(value, int | float | datetime.date) else str(value)


def _says_something(labels: Any) -> bool:
    """Whether an index holds more than the positions that pandas gives by default."""
    return any(labels.names) or labels.dtype.kind not in "iu"


def warn_of_a_lost_index(source: Any, name: str) -> None:
    """A filter leaves gaps in the positions too, but such a frame has its labels in a column."""
    has_only_numbers = all(dtype.kind in "iuf" for dtype in (source.dtypes if source.ndim > 1 else [source.dtype]))
    if has_only_numbers and not _says_something(source.index) and list(source.index) != list(range(len(source))):
        warn(f"{name}: its index was left out, since it has no name; if it holds periods or bands, give it one")


def _rows(frame: Any) -> Iterator[list[Any]]:
    index = frame.index.nlevels if _says_something(frame.index) else 0
    if list(frame.columns) != list(range(len(frame.columns))) or any(frame.columns.names):
        for level in range(frame.columns.nlevels):
            corner = frame.index.names if level == frame.columns.nlevels - 1 else [None] * index
            yield [*corner[:index], *frame.columns.get_level_values(level)]
    for labels, *values in frame.itertuples(name=None):
        yield [*(labels if index > 1 else [labels][:index]), *values]


def read_frame(source: Any, name: str) -> Sheet:
    frame = source.to_frame(source.name or "quantity") if source.ndim == 1 else source
    if frame.size > MOST_CELLS:
        raise too_many_cells(name)
    return assemble("", name, ((number, enumerate(map(_cell, row))) for number, row in enumerate(_rows(frame))))
