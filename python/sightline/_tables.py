"""The tables of results: a list or an array for each column, in SI units."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas

Numbers = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Columns of equal length. A table of points can be the input of another job."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} rows of {', '.join(field.name for field in fields(self))}>"

    def to_dict(self) -> dict[str, Any]:
        """Flat columns. A vector gives one for each axis, and a covariance gives `sx`, `sy` and `sz`."""
        columns: dict[str, Any] = {}
        for name, values in vars(self).items():
            if name == "covariance":
                columns.update({"s" + axis: np.sqrt(np.maximum(values[:, k, k], 0)) for k, axis in enumerate("xyz")})
            elif getattr(values, "ndim", 1) == 3:
                columns.update({f"{name}_{i + 1}{j + 1}": values[:, i, j] for i in range(3) for j in range(3)})
            elif getattr(values, "ndim", 1) == 2:
                prefix = {"xyz": "", "displacement": "d"}.get(name, name + "_")
                columns.update({prefix + axis: values[:, k] for k, axis in enumerate("xyz")})
            else:
                columns["id" if name == "ids" else name] = values
        return columns

    def to_dataframe(self) -> pandas.DataFrame:
        """The same as a pandas DataFrame."""
        import pandas

        return pandas.DataFrame(self.to_dict())

    def as_input(self) -> dict[str, Any]:
        return self.to_dict()


@dataclass(frozen=True, eq=False, repr=False)
class Points(Table):
    """`xyz` has the shape (n, 3), and `covariance` (n, 3, 3). An axis that a point lacks is NaN."""

    ids: list[str]
    xyz: Numbers
    covariance: Numbers

    def as_input(self) -> dict[str, Any]:
        axes = [k for k in range(3) if not np.isnan(self.xyz[:, k]).all()]
        columns: dict[str, Any] = {"id": self.ids, **{"xyz"[k]: self.xyz[:, k] for k in axes}}
        if not np.isnan(self.covariance).all():
            columns.update({f"c{'xyz'[i]}{'xyz'[j]}": self.covariance[:, i, j] for i in axes for j in axes if i <= j})
            columns["role"] = ["fixed" if np.nansum(np.abs(own)) == 0 else "" for own in self.covariance]
        return columns


@dataclass(frozen=True, eq=False, repr=False)
class Poses(Table):
    """Each `rotation` leads from the frame of the instrument or the body into that of the network."""

    ids: list[str]
    xyz: Numbers
    rotation: Numbers


@dataclass(frozen=True, eq=False, repr=False)
class Residuals(Table):
    """A residual is adjusted minus observed. `w` is its test value, and `mdb` the minimal detectable bias."""

    kind: list[str]
    station: list[str]
    target: list[str]
    value: Numbers
    sigma: Numbers
    residual: Numbers
    redundancy: Numbers
    w: Numbers
    mdb: Numbers
    rejected: Flags


@dataclass(frozen=True, eq=False, repr=False)
class Displacements(Table):
    """Later minus earlier, with the covariance of that. The `stable` points carry the datum."""

    ids: list[str]
    xyz: Numbers
    displacement: Numbers
    covariance: Numbers
    p_value: Numbers
    moved: Flags
    stable: Flags


@dataclass(frozen=True, eq=False, repr=False)
class CommonPoints(Table):
    """A residual is transformed minus given."""

    ids: list[str]
    residual: Numbers
    rejected: Flags


@dataclass(frozen=True, eq=False, repr=False)
class Characteristics(Table):
    """The true value lies between `low` and `high`. The upper limit includes the bonus."""

    ids: list[str]
    type: list[str]
    feature: list[str]
    nominal: Numbers
    lower_limit: Numbers
    upper_limit: Numbers
    bonus: Numbers
    actual: Numbers
    low: Numbers
    high: Numbers
    probability_conforming: Numbers
    verdict: list[str]
    error: list[str]


@dataclass(frozen=True, eq=False, repr=False)
class SurfacePoints(Table):
    """In the model's frame. A deviation is positive outside the material."""

    ids: list[str]
    xyz: Numbers
    normal: Numbers
    deviation: Numbers
    sigma: Numbers
    on_surface: Flags


@dataclass(frozen=True, eq=False, repr=False)
class Series(Table):
    """A row for each coordinate of each point. Velocities are in metres a second, and times in seconds since 1970."""

    point: list[str]
    component: list[str]
    velocity: Numbers
    sigma_velocity: Numbers
    displacement: Numbers
    sigma_displacement: Numbers
    p_value: Numbers
    moves: Flags
    limit_time: Numbers
    failure_time: Numbers
    model: list[str]


@dataclass(frozen=True, eq=False, repr=False)
class Epochs(Table):
    """The epochs of a store, with the number of their readings."""

    epoch: NDArray[np.int32]
    time: Numbers
    kind: list[str]
    name: list[str]
    complete: Flags
    readings: NDArray[np.int32]


@dataclass(frozen=True, eq=False, repr=False)
class Readings(Table):
    """As the instruments gave them. `excluded` says why one is not used."""

    station: list[str]
    target: list[str]
    set: list[str]
    hz: Numbers
    v: Numbers
    sd: Numbers
    hi: Numbers
    ht: Numbers
    temperature: Numbers
    pressure: Numbers
    humidity: Numbers
    time: Numbers
    instrument: list[str]
    excluded: list[str]
