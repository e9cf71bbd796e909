"""What the jobs return."""

from __future__ import annotations

import html
import json
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _core
from ._inputs import Path
from ._tables import Characteristics, CommonPoints, Displacements, Numbers, Points, Poses, Residuals, Series, SurfacePoints

if TYPE_CHECKING:
    import pandas


class Diagnostic(NamedTuple):
    """A warning that belongs to a result. Its `code` never changes."""

    code: str
    message: str


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`negative` is what would make the command's `--check` fail. In a notebook, a result shows its report."""

    diagnostics: list[Diagnostic]
    negative: bool
    _outputs: _core.Outputs

    def __str__(self) -> str:
        """What the command prints."""
        return self._outputs.summary()

    def to_json(self) -> Any:
        """All that the command prints with `--json`, as dicts and lists."""
        return json.loads(self._outputs.json())

    def report(self) -> str:
        """A whole HTML page."""
        return self._outputs.report()

    def write(self, folder: Path) -> None:
        """Writes the report, the JSON and the tables, as `-o` does."""
        self._outputs.write(os.fsencode(folder))

    def table_names(self) -> list[str]:
        """The names that `to_dataframe` takes."""
        return self._outputs.table_names()

    def to_dataframe(self, name: str) -> pandas.DataFrame:
        """One of the tables that `write` writes, by its name without `.csv`."""
        import pandas

        return pandas.DataFrame(self._outputs.table(name))

    def _repr_html_(self) -> str:
        page = html.escape(self.report(), quote=True)
        return f'<iframe sandbox="allow-scripts" style="width:100%;height:700px;border:0;background:#fff" srcdoc="{page}"></iframe>'


@dataclass(frozen=True, eq=False, repr=False)
class Adjustment(Result):
    """It has `passed` if there is redundancy, and the global test found nothing against it."""

    points: Points
    observations: Residuals
    stations: Poses
    bodies: Poses
    dof: int
    sigma0: float
    passed: bool


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """What moved between two epochs."""

    points: Displacements
    deformed: bool


@dataclass(frozen=True, eq=False, repr=False)
class Transformation(Result):
    """x goes to `translation + matrix @ x`. `points` are all those of the first set, in the second frame."""

    matrix: Numbers
    translation: Numbers
    rms: float
    common: CommonPoints
    points: Points


@dataclass(frozen=True, eq=False)
class Shape:
    """The centre or vertex, or a point on the line, plane or axis; the axis or normal; and the sizes, or NaN."""

    point: Numbers
    direction: Numbers
    radius: float
    half_angle: float
    minor_radius: float
    focal_length: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result, Shape):
    """`sigma` has the standard uncertainty of each number. Residuals are positive outside, and `form` is their range."""

    sigma: Shape
    rms: float
    form: float
    residuals: Numbers


@dataclass(frozen=True, eq=False, repr=False)
class Inspection(Result):
    """The `verdict` is "conforms", "does not conform", "undecided" or "not evaluated"."""

    verdict: str
    characteristics: Characteristics


@dataclass(frozen=True, eq=False, repr=False)
class Deviations(Result):
    """A point went to `translation + rotation @ x` in the model's frame. `profile` is twice the largest deviation."""

    points: SurfacePoints
    rotation: Numbers
    translation: Numbers
    rms: float
    profile: float
    verdict: str


@dataclass(frozen=True, eq=False, repr=False)
class Trends(Result):
    """Which coordinates move, and how fast."""

    series: Series


def typed(given: dict[str, Any], **classes: type) -> dict[str, Any]:
    """Gives the plain fields of the compiled module their classes."""
    given["diagnostics"] = [Diagnostic(*own) for own in given["diagnostics"]]
    given.update({name: kind(**given[name]) for name, kind in classes.items()})
    return given
