"""The jobs that take data and return a result, as the commands of the same names do."""

from __future__ import annotations

import os
from typing import Any, Mapping, Sequence

from . import _core
from ._errors import InputError
from ._inputs import Data, Path, Progress, Settings, options_of, plain, settings_file
from ._results import Adjustment, Comparison, Deviations, Fit, Inspection, Shape, Transformation, Trends, typed
from ._tables import Characteristics, CommonPoints, Displacements, Points, Poses, Residuals, Series, SurfacePoints


def adjust(observations: Data, settings: Settings = None, *, points: Data | None = None, progress: Progress = None) -> Adjustment:
    """Adjusts a network: any file that the command takes, or columns such as station, target, hz, v and sd.

    `points` are the known points, as id, x, y, z and role. `settings` are those of a job file, as nested dicts.
    """
    found = _core.adjust(plain(observations), options_of(settings, progress, points=points))
    return Adjustment(**typed(found, points=Points, observations=Residuals, stations=Poses, bodies=Poses))


def compare(
    earlier: Data,
    later: Data,
    settings: Settings = None,
    *,
    reference: Sequence[str] = (),
    exclude: Sequence[str] = (),
    alpha: float = 0.05,
    common_datum: bool = False,
    progress: Progress = None,
) -> Comparison:
    """Tells what moved. Each epoch is a network, or points with sigmas; the settings count for both.

    `reference` names the points that should be stable, and `alpha` is the rate of false alarms.
    """
    if isinstance(earlier, Points) or isinstance(later, Points):
        raise InputError("adjusted points lack their correlations, on which the tests rest; compare the readings of the two epochs")
    stable, left_out = ([names] if isinstance(names, str) else [str(name) for name in names] for names in (reference, exclude))
    found = _core.compare(plain(earlier), plain(later), stable, left_out, alpha, common_datum, options_of(settings, progress))
    return Comparison(**typed(found, points=Displacements))


def transform(source: Data, target: Data, settings: Settings = None, *, progress: Progress = None, **options: Any) -> Transformation:
    """Fits one frame to another by the points with the same id. `options` are those of the command, as `model="rigid"`."""
    found = _core.transform(plain(source), plain(target), options_of(settings, progress, transform=options))
    return Transformation(**typed(found, common=CommonPoints, points=Points))


def fit(shape: str, points: Data, settings: Settings = None, *, progress: Progress = None, **options: Any) -> Fit:
    """Fits a line, plane, circle, sphere, cylinder, cone, torus, ellipse or paraboloid.

    `options` are those of the command, as `criterion="minimum-zone"` or `sigma="20 um"`.
    """
    return Fit(**typed(_core.fit(shape, plain(points), options_of(settings, progress, fit=options)), sigma=Shape))


def inspect(plan: Path | Mapping[str, Any], points: Data = "", settings: Settings = None, *, progress: Progress = None) -> Inspection:
    """Runs a plan, given as its file or as a dict, on measured points. Without points it takes the plan's own input."""
    found = _core.inspect(settings_file(plan), plain(points), options_of(settings, progress))
    return Inspection(**typed(found, characteristics=Characteristics))


def deviate(model: Path, points: Data, settings: Settings = None, *, progress: Progress = None, **options: Any) -> Deviations:
    """Gives the deviations from a STEP or STL file.

    `options` are those of the command, as `align="best-fit"`, `offset="6.35 mm"` or `model_unit="mm"`.
    """
    found = _core.deviate(os.fsencode(model), plain(points), options_of(settings, progress, deviate=options))
    return Deviations(**typed(found, points=SurfacePoints))


def trend(series: Data, settings: Settings = None, *, progress: Progress = None, **options: Any) -> Trends:
    """Tells which points really move, from a store, a site, or the columns time, point, x, y and z.

    Times are datetimes, texts, or seconds since 1970. `options` are those of the command, as `limit="5 mm"`.
    """
    given = plain(series)
    if isinstance(given, dict) and not isinstance(given.get("time", []), list):
        given["time[s]"] = given.pop("time")
    return Trends(**typed(_core.trend(given, options_of(settings, progress, trend=options)), series=Series))
