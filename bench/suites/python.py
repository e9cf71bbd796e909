"""The Python package on the hall of 900 targets: against SciPy's least_squares, and arrays against files.

Usage: python.py FOLDER, where FOLDER holds the hall as the suite `adjust` writes it. Times are on the wall.
"""

import sys
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pandas
from scipy.optimize import least_squares
from scipy.sparse import coo_matrix

import sightline

GON = np.pi / 200
INSTRUMENT = {"sigma_hz": "0.15 mgon", "sigma_v": "0.15 mgon", "sigma_distance": "0.6 mm"}


def best_time(runs: int, work: Callable[[], Any]) -> tuple[float, Any]:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def by_scipy(sightings: Any, points: Any, sigmas: Any, analytic: bool) -> float:
    """The weighted sum of squares, for levelled stations. It computes no uncertainty."""
    row_of = pandas.Series(np.arange(len(points)), index=points.id)
    start, end = row_of[sightings.station].to_numpy(), row_of[sightings.target].to_numpy()
    stations, circle = np.unique(start, return_inverse=True)
    places, free = points[["x", "y", "z"]].to_numpy().copy(), (points.role != "fixed").to_numpy()
    first_column, size = 3 * (np.cumsum(free) - 1), 3 * int(free.sum())
    read = sightings[["hz", "v", "sd"]].to_numpy()

    def lines(unknowns: Any) -> Any:
        places[free] = unknowns[:size].reshape(-1, 3)
        line = places[end] - places[start]
        return (*line.T, np.hypot(line[:, 0], line[:, 1]), np.linalg.norm(line, axis=1))

    def residuals(unknowns: Any) -> Any:
        x, y, z, level, slope = lines(unknowns)
        turn = (np.arctan2(x, y) - unknowns[size:][circle] - read[:, 0] + np.pi) % (2 * np.pi) - np.pi
        return (np.column_stack([turn, np.arctan2(level, z) - read[:, 1], slope - read[:, 2]]) / sigmas).ravel()

    def jacobian(unknowns: Any) -> Any:
        x, y, z, level, slope = lines(unknowns)
        by_end = np.array([[y, -x, 0 * z] / level**2, [x * z / level, y * z / level, -level] / slope**2, [x, y, z] / slope])
        sight = 3 * np.arange(len(read))
        parts = [(-1 / sigmas[:, 0], sight, size + circle)]
        for point, sign in ((end, 1), (start, -1)):
            kept = free[point]
            for kind, axis in np.ndindex(3, 3):
                parts.append(((sign * by_end[kind, axis] / sigmas[:, kind])[kept], sight[kept] + kind, first_column[point[kept]] + axis))
        values, rows, columns = (np.concatenate(own) for own in zip(*parts))
        return coo_matrix((values, (rows, columns))).tocsr()

    guess = np.concatenate([places[free].ravel(), np.zeros(len(stations))])
    guess[size:][circle] = np.arctan2(*lines(guess)[:2]) - read[:, 0]
    derivatives = {"jac": jacobian} if analytic else {"jac_sparsity": jacobian(guess)}
    return float(2 * least_squares(residuals, guess, x_scale="jac", **derivatives).cost)


def row(what: str, own: float, against: str, other: float, target: float) -> bool:
    met = other >= target * own
    print(f"| {what} | {own:.4f} s | {against}: {other:.4f} s | {other / own:.1f} times | {target:g} | {'met' if met else 'MISSED'} |")
    return met


def main(folder: Path) -> int:
    sightings, points = pandas.read_csv(folder / "sightings.csv"), pandas.read_csv(folder / "fixed.csv")
    sightings[["hz", "v"]] *= GON
    settings = {"instrument": INSTRUMENT}
    columns = {name: sightings[name].tolist() if name in ("station", "target") else sightings[name].to_numpy() for name in sightings}
    own, survey = best_time(15, lambda: sightline.adjust(columns, settings, points=points))
    print("| Job | Sightline, from arrays | Against | Faster by | Target | |\n|---|---|---|---|---|---|")
    met = row("Hall of 900", own, "its files", best_time(15, lambda: sightline.adjust(folder / "fixed.toml"))[0], 1)
    sigmas = survey.observations.sigma.reshape(-1, 3)
    for analytic in (False, True):
        other, squares = best_time(2, lambda: by_scipy(sightings, points, sigmas, analytic))
        if abs(squares / (survey.sigma0**2 * survey.dof) - 1) > 1e-3:
            raise RuntimeError(f"SciPy ends at a sum of squares of {squares}, and Sightline at {survey.sigma0**2 * survey.dof}")
        met &= row("Hall of 900", own, "SciPy, sparse Jacobian " + ("by formula" if analytic else "by differences"), other, 100)
    ways = np.random.default_rng(1).normal(size=(1_000_000, 3))
    ball = ways / np.linalg.norm(ways, axis=1, keepdims=True) + 1e-5 * ways[::-1]
    np.savetxt(folder / "ball.xyz", ball, fmt="%.9f")
    from_file = best_time(3, lambda: sightline.fit("sphere", folder / "ball.xyz"))[0]
    met &= row("Sphere of a million points", best_time(3, lambda: sightline.fit("sphere", ball))[0], "its file", from_file, 1)
    return 0 if met else 3


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
