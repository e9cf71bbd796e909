"""From what users have to what the compiled module takes."""

from __future__ import annotations

import datetime
import json
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Callable, Dict, List, Mapping, Optional, Sequence, Union

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._tables import Table

if TYPE_CHECKING:
    import pandas

Path = Union[str, "os.PathLike[str]"]
Data = Union[Path, Mapping[str, Any], "pandas.DataFrame", Table, NDArray[Any], Sequence[Sequence[float]]]
Settings = Optional[Mapping[str, Any]]
Progress = Optional[Callable[[str], object]]
Columns = Dict[str, Union[List[str], NDArray[np.float64]]]
#: The bytes of a path, the text of a TOML file, or columns.
Plain = Union[bytes, str, Columns]


@dataclass
class Options:
    settings: list[tuple[str, str]]
    tables: dict[str, Columns]
    progress: Progress


def _is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "index")


def seconds_of(time: float | datetime.datetime | np.datetime64) -> float:
    """Since 1970. A time without a zone is in UTC."""
    if isinstance(time, np.datetime64):
        return float((time - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    if isinstance(time, datetime.datetime):
        return (time if time.tzinfo else time.replace(tzinfo=datetime.timezone.utc)).timestamp()
    return float(time)


def text_of(value: object) -> str:
    if value is None or type(value).__name__ in ("NAType", "NaTType") or value != value:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(float(value))
    return value.decode() if isinstance(value, bytes) else str(value)


def _add_column(name: str, values: Any, columns: Columns) -> None:
    if name in columns:
        raise InputError(f"there are two columns {name!r}")
    if isinstance(values, list) and values and all(type(value) is str for value in values):
        columns[name] = values
        return
    array = np.asarray(values)
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(values.mask, np.nan, array.astype(float))
    if array.ndim != 1:
        raise InputError(f"the column {name!r} must be a sequence with one value for each row")
    if array.dtype.kind == "M":
        columns[name + "[s]"] = (array - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    elif array.dtype.kind == "f" or (array.dtype.kind in "iu" and not np.any(np.abs(array) > 2**53)):
        columns[name] = array.astype(np.float64, copy=False)
    elif len(array) > 0 and all(isinstance(value, datetime.datetime) for value in array):
        columns[name + "[s]"] = np.array([seconds_of(value) for value in array])
    else:
        columns[name] = [value if type(value) is str else text_of(value) for value in array.tolist()]


def columns_of(data: Any) -> Columns:
    if isinstance(data, Table):
        data = data.as_input()
    elif _is_frame(data):
        data = data.reset_index() if any(name is not None for name in data.index.names) else data
    elif not isinstance(data, Mapping):
        try:
            array = np.asarray(data) if getattr(getattr(data, "dtype", None), "names", None) else np.asarray(data, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"a path, columns or an array of points is expected: {error}") from None
        if array.dtype.names:
            data = {name: array[name] for name in array.dtype.names}
        elif array.ndim == 2 and array.shape[1] in (2, 3):
            data = dict(zip("xyz", array.T))
        else:
            raise InputError(f"points are an array of the shape (n, 3) or (n, 2), and not {array.shape}")
    columns: Columns = {}
    for name, values in data.items():
        _add_column(str(name), values, columns)
    return columns


def plain(data: Data) -> Plain:
    return os.fsencode(data) if isinstance(data, (str, os.PathLike)) else columns_of(data)


def _toml(value: Any) -> str:
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, (int, float, np.number)):
        return repr(value.item() if isinstance(value, np.number) else value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(str(key))} = {_toml(own)}" for key, own in value.items() if own is not None) + "}"
    if isinstance(value, (list, tuple, np.ndarray)):
        return "[" + ", ".join(_toml(own) for own in value) + "]"
    return json.dumps(os.fspath(value) if isinstance(value, os.PathLike) else str(value), ensure_ascii=False)


def settings_file(given: Path | Mapping[str, Any]) -> Plain:
    """A plan or a site: its path, or its content."""
    if not isinstance(given, Mapping):
        return os.fsencode(given)
    return "".join(f"{_toml(str(key))} = {_toml(value)}\n" for key, value in given.items() if value is not None)


#: The settings that name a table, so that a dict there holds columns and no further settings.
_TABLES = {"points", "observations", "nominals", "deviate.nominals", "field.places", "field.outline", "field.joints"}


def options_of(settings: Settings, progress: Progress = None, **own: Any) -> Options:
    """`own` are further settings."""
    options = Options([], {}, progress)

    def add(key: str, value: Any) -> None:
        if _is_frame(value) or isinstance(value, Table) or (key in _TABLES and isinstance(value, Mapping)):
            options.tables[key] = columns_of(value)
        elif isinstance(value, Mapping):
            for name, member in value.items():
                add(f"{key}.{name}" if key else str(name), member)
        elif value is not None:
            options.settings.append((key, _toml(value)))

    if settings is not None and not isinstance(settings, Mapping):
        raise InputError('settings are a dict, such as {"instrument": {"sigma_hz": "0.3 mgon"}}')
    add("", settings)
    add("", own)
    return options
