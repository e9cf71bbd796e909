"""Inspects a batch of parts by one plan, and gathers their results in one table.

Usage: inspect_batch.py PLAN.toml FOLDER POINTS.csv...
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas

import sightline


def main(plan: str, folder: str, *measurements: str) -> None:
    def inspect(points: str) -> pandas.DataFrame:
        serial = Path(points).stem
        result = sightline.inspect(plan, points, settings={"part": {"serial": serial}})
        result.write(Path(folder) / serial)
        return result.characteristics.to_dataframe().assign(part=serial)

    # Sightline releases the interpreter's lock, so threads do run side by side.
    with ThreadPoolExecutor() as threads:
        batch = pandas.concat(threads.map(inspect, measurements))
    batch.to_csv(Path(folder) / "batch.csv", index=False)
    print(batch.pivot(index="id", columns="part", values="verdict"))


if __name__ == "__main__":
    main(*sys.argv[1:])
