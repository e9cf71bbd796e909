"""The examples, as a user runs them."""

import subprocess
import sys
from pathlib import Path
from typing import Any

import pandas
from conftest import command


def example(name: str, *words: object) -> str:
    done = subprocess.run([sys.executable, f"examples/{name}.py", *map(str, words)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_dataframe_is_adjusted_and_plotted(tmp_path: Path) -> None:
    assert "degrees of freedom" in example("adjust_dataframe", "config/job/sightings.csv", tmp_path / "plan.png")
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_a_tighter_limit_alerts_and_a_wide_one_does_not(girder: tuple[Path, Path]) -> None:
    lines = example("try_alert_settings", *girder).splitlines()
    assert "first in epoch" in lines[0] and "no alert" in lines[-1]


def test_a_batch_gives_a_report_for_each_part_and_one_table(tmp_path: Path) -> None:
    points = pandas.read_csv("config/model/points.csv", comment="#")
    points.to_csv(tmp_path / "bumped.csv", index=False)
    # Without the top of its bump, the slope conforms.
    points[~points.id.isin(["R10", "R11", "R16", "R17", "R18", "R22", "R23"])].to_csv(tmp_path / "good.csv", index=False)
    example("inspect_batch", "config/model/plan.toml", tmp_path, tmp_path / "bumped.csv", tmp_path / "good.csv")
    verdicts = pandas.read_csv(tmp_path / "batch.csv").set_index(["part", "id"]).verdict
    assert (verdicts["bumped", 3], verdicts["good", 3]) == ("does not conform", "conforms")
    assert (tmp_path / "good/results.qif").exists()


def test_backups_are_reprocessed_side_by_side_on_a_dask_cluster(girder: tuple[Path, Path], tmp_path: Path) -> None:
    site, store = girder
    backups = [tmp_path / "north.db", tmp_path / "south.db"]
    for backup in backups:
        command("epochs", "backup", store, backup)
    example("many_sites", tmp_path / "all.csv", *(f"{site}={backup}" for backup in backups))
    table = pandas.read_csv(tmp_path / "all.csv")
    assert len(table) == 6 and set(table.epochs) == {24}
    first = table.groupby("settings")["first"].max()
    assert first["confirm after 4"] > first["as it is"]
    assert table[table.settings == "ignore below 50 mm"].alerts.sum() == 0


def test_the_manuals_example_runs() -> None:
    names: dict[str, Any] = {}
    exec(Path("docs/python.md").read_text().split("```python\n")[1].split("```")[0], names)
    assert len(names["table"]) == len(names["plane"].residuals) > 3
