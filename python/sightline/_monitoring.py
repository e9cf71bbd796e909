"""Stores, and the monitor of a site."""

from __future__ import annotations

import datetime
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Mapping, NamedTuple

import numpy as np

from . import _core
from ._errors import InputError
from ._inputs import Columns, Data, Path, Progress, Settings, columns_of, options_of, seconds_of, settings_file, text_of
from ._results import Diagnostic, typed
from ._tables import Displacements, Epochs, Readings

if TYPE_CHECKING:
    import pandas


class Store:
    """A store or a backup of one, only for reading. A service may be writing to it."""

    def __init__(self, path: Path) -> None:
        self._store = _core.Store(os.fsencode(path))

    def epochs(self) -> Epochs:
        """All its epochs."""
        return Epochs(**self._store.epochs())

    def readings(self, epoch: int) -> Readings:
        """Those of one epoch, without any correction."""
        return Readings(**self._store.readings(epoch))


class Notice(NamedTuple):
    """A change of an alert. Its `state` is "raised", "escalated" or "cleared"."""

    alert: int
    state: str
    rule: str
    severity: str
    points: list[str]
    text: str


@dataclass(frozen=True, eq=False)
class EpochVerdict:
    """What one round showed. `failure` says why it has no verdict, and `learnt` runs from 0 to 1."""

    epoch: int
    time: float
    failure: str
    deformed: bool
    learnt: float
    points: Displacements
    notices: list[Notice]
    diagnostics: list[Diagnostic]


def _verdict(found: dict[str, Any]) -> EpochVerdict:
    found["notices"] = [Notice(*own) for own in found["notices"]]
    return EpochVerdict(**typed(found, points=Displacements))


def _readings(data: Data) -> Columns:
    given = columns_of(data)
    texts = ("station", "target", "set")
    numbers = ("hz", "v", "sd", "hi", "ht", "temperature", "pressure", "humidity")
    unknown = set(given) - {*texts, *numbers, "time", "time[s]", "instrument", "excluded"}
    if unknown or not {"station", "target"} <= set(given):
        raise InputError(f"readings have the columns station and target, and any of {', '.join(numbers)}; these have {', '.join(given)}")
    if len({len(values) for values in given.values()}) > 1:
        raise InputError("the columns of the readings differ in length")
    used = [row for row in range(len(given["target"])) if "excluded" not in given or not text_of(given["excluded"][row])]
    columns: Columns = {name: [text_of(given[name][row]) for row in used] for name in texts if name in given}
    for name in set(numbers) & set(given):
        try:
            columns[name] = np.array([np.nan if given[name][row] == "" else float(given[name][row]) for row in used])
        except ValueError as error:
            raise InputError(f"the column {name!r}: {error}") from None
    return columns


class Monitor:
    """The monitor of a site, given as its file or as a dict. It stores nothing and sends nothing."""

    def __init__(self, site: Path | Mapping[str, Any], settings: Settings = None) -> None:
        self._monitor = _core.Monitor(settings_file(site), options_of(settings))

    def feed(self, time: float | datetime.datetime | np.datetime64, readings: Data) -> EpochVerdict:
        """Takes the next round: station, target, hz, v and sd as the instrument gave them, and perhaps the weather."""
        return _verdict(self._monitor.feed(seconds_of(time), _readings(readings)))


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """The verdicts of all rounds of an archive. It can be pickled, and so be returned from another process."""

    epochs: list[EpochVerdict]

    def alerts(self) -> pandas.DataFrame:
        """A row for each notice that would have been sent."""
        import pandas

        rows = [(own.epoch, pandas.Timestamp(own.time, unit="s", tz="UTC"), *notice) for own in self.epochs for notice in own.notices]
        return pandas.DataFrame(rows, columns=["epoch", "time", *Notice._fields])

    def to_dataframe(self) -> pandas.DataFrame:
        """A row for each point in each epoch."""
        import pandas

        frames = [own.points.to_dataframe().assign(epoch=own.epoch, time=pandas.Timestamp(own.time, unit="s", tz="UTC")) for own in self.epochs]
        return pandas.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)


def replay(site: Path | Mapping[str, Any], settings: Settings = None, *, progress: Progress = None) -> Replay:
    """Feeds a site's stored rounds to a new monitor, as `reprocess` does, but writes nothing.

    So `settings={"store": ...}` may name a backup, and many may run on it side by side.
    """
    return Replay([_verdict(found) for found in _core.replay(settings_file(site), options_of(settings, progress))])
