"""Industrial 3D metrology: adjustment, inspection and deformation monitoring.

Each job takes a path, a dict of columns, a pandas DataFrame or a NumPy array, and gives what the command of its name
gives. Data in memory and all results are in metres, radians and seconds; a column may name another unit, as "hz[gon]".
A job releases the interpreter's lock, stops on Ctrl-C, and tells `progress` of each stage.
"""

from . import _core
from ._errors import Error, InputError, NoResultError
from ._jobs import adjust, compare, deviate, fit, inspect, transform, trend
from ._monitoring import EpochVerdict, Monitor, Notice, Replay, Store, replay
from ._results import (
    Adjustment,
    Comparison,
    Deviations,
    Diagnostic,
    Fit,
    Inspection,
    Result,
    Shape,
    Transformation,
    Trends,
)
from ._tables import (
    Characteristics,
    CommonPoints,
    Displacements,
    Epochs,
    Points,
    Poses,
    Readings,
    Residuals,
    Series,
    SurfacePoints,
    Table,
)

__version__ = _core.version()
__all__ = [
    "Adjustment",
    "Characteristics",
    "CommonPoints",
    "Comparison",
    "Deviations",
    "Diagnostic",
    "Displacements",
    "EpochVerdict",
    "Epochs",
    "Error",
    "Fit",
    "InputError",
    "Inspection",
    "Monitor",
    "NoResultError",
    "Notice",
    "Points",
    "Poses",
    "Readings",
    "Replay",
    "Residuals",
    "Result",
    "Series",
    "Shape",
    "Store",
    "SurfacePoints",
    "Table",
    "Transformation",
    "Trends",
    "adjust",
    "compare",
    "deviate",
    "fit",
    "inspect",
    "replay",
    "transform",
    "trend",
]
