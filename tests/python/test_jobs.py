"""The package against the command line, and its manners as a Python library."""

import os
import pickle
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import pytest
from conftest import command

import sightline

INSTRUMENT = {"sigma_hz": "0.3 mgon", "sigma_v": "0.3 mgon", "sigma_distance": "0.6 mm + 1 ppm"}


def table(path: str) -> pandas.DataFrame:
    return pandas.read_csv(path, comment="#", float_precision="round_trip")


def sightings_in_si() -> dict[str, Any]:
    frame = table("config/job/sightings.csv")
    columns = {name.split("[")[0]: frame[name].to_numpy() for name in frame}
    return {name: values * (np.pi / 200) if name in ("hz", "v") else values for name, values in columns.items()}


def ball(size: int = 30) -> Any:
    random = np.random.default_rng(1)
    ways = random.normal(size=(size, 3))
    return [5, 6, 7] + 2 * ways / np.linalg.norm(ways, axis=1, keepdims=True) + 1e-4 * random.normal(size=(size, 3))


def test_each_job_on_files_gives_the_document_of_its_command() -> None:
    first, second = "config/example/epoch-1.toml", "config/example/epoch-2.toml"
    ramp = ("config/model/ramp.stl", "config/model/points.csv")
    frames = ("config/transform/part.csv", "config/transform/hall.csv")
    for result, words in [
        (sightline.adjust(Path(first), {"adjustment": {"snoop": True}}), ["adjust", first, "--snoop"]),
        (sightline.compare(first, second), ["compare", first, second]),
        (sightline.transform(*frames, model="rigid"), ["transform", *frames, "--model", "rigid"]),
        (sightline.fit("plane", ramp[1], {"fit": {"points": "A*"}}), ["fit", "plane", ramp[1], "--points", "A*"]),
        (sightline.inspect("config/model/plan.toml"), ["inspect", "config/model/plan.toml"]),
        (sightline.deviate(*ramp, align="best-fit", offset="6.35 mm"), ["deviate", *ramp, "--align", "best-fit", "--offset", "6.35mm"]),
        (sightline.trend("config/trend/floor.toml"), ["trend", "config/trend/floor.toml"]),
    ]:
        own, printed = result.to_json(), command(*words)
        # The command adds its options to some warnings.
        assert {**own, "warnings": 0} == {**printed, "warnings": 0}, words[0]
        assert [diagnostic.code for diagnostic in result.diagnostics] == printed["warning_codes"]


def test_columns_in_memory_equal_their_file_to_the_last_bit(tmp_path: Path) -> None:
    columns = sightings_in_si()
    pandas.DataFrame(columns).to_csv(tmp_path / "si.csv", index=False)
    overrides = [word for key, value in INSTRUMENT.items() for word in ("--set", f"instrument.{key}={value}")]
    printed = command("adjust", tmp_path / "si.csv", "--angle-unit", "rad", *overrides)
    for given in (columns, pandas.DataFrame(columns), {name: list(values) for name, values in columns.items()}):
        survey = sightline.adjust(given, settings={"instrument": INSTRUMENT})
        assert survey.sigma0 == printed["summary"]["sigma0"]
        assert survey.points.ids == [point["id"] for point in printed["points"]]
        assert survey.points.xyz.tolist() == [[point[axis] for axis in "xyz"] for point in printed["points"]]
        assert survey.points.covariance.tolist() == [point["covariance"] for point in printed["points"]]
        assert survey.observations.residual.tolist() == [own["residual"] for own in printed["observations"]]
        assert survey.stations.rotation.tolist() == [own["rotation"] for own in printed["stations"]]
    assert list(survey.points.to_dataframe()) == ["id", "x", "y", "z", "sx", "sy", "sz"]
    assert len(survey.to_dataframe("residuals")) == len(survey.observations)
    assert "Adjustment of" in survey._repr_html_() and "Adjustment of" in str(survey)


def test_sigmas_and_known_points_in_memory_are_in_si_units_too() -> None:
    columns = sightings_in_si()
    size = len(columns["hz"])
    sigmas = {"sigma_hz": np.full(size, 5e-6), "sigma_v": np.full(size, 6e-6), "sigma_sd": np.full(size, 7e-4)}
    free = sightline.adjust({**columns, **sigmas})
    assert set(free.observations.sigma) == {5e-6, 6e-6, 7e-4}
    known = free.points.to_dataframe().iloc[-4:][["id", "x", "y", "z"]].assign(role="fixed")
    known["x"] += 100
    held = sightline.adjust({**columns, **sigmas}, points=known.set_index("id"))
    assert np.allclose(np.sort(held.points.xyz[:, 0]), np.sort(free.points.xyz[:, 0]) + 100, atol=1e-6)
    assert np.allclose(sightline.transform(free.points, held.points).translation, [100, 0, 0], atol=1e-5)
    with pytest.raises(sightline.InputError, match="correlations"):
        sightline.compare(free.points, held.points)


def test_points_come_as_any_array_and_a_plan_as_a_dict(tmp_path: Path) -> None:
    points = ball()
    np.savetxt(tmp_path / "ball.xyz", points, fmt="%.17g")
    printed = command("fit", "sphere", tmp_path / "ball.xyz")
    for given in (points, np.asfortranarray(points), points.tolist(), pandas.DataFrame(points, columns=list("xyz"))):
        found = sightline.fit("sphere", given)
        assert (found.radius, found.sigma.radius) == (printed["radius"], printed["sigma"]["radius"])
    assert sightline.fit("sphere", points * 1000, {"units": {"length": "mm"}}).radius == pytest.approx(found.radius)
    plan = {
        "units": {"length": "mm"},
        "measurement": {"sigma": 0.1, "trials": 50},
        "feature": [{"id": 'the "ball"', "shape": "sphere", "points": "*"}],
        "characteristic": [{"type": "diameter", "feature": 'the "ball"', "nominal": 4000, "tolerance": 1}],
    }
    inspection = sightline.inspect(plan, points)
    assert inspection.verdict == "conforms"
    assert inspection.characteristics.actual[0] == pytest.approx(2 * found.radius)


def test_times_may_be_datetimes_with_or_without_a_zone_texts_or_seconds() -> None:
    frame = table("config/trend/floor.csv")
    printed = [own["velocity"] for own in command("trend", "config/trend/floor.csv")["series"]]
    times = pandas.to_datetime(frame.time)
    for column in (frame.time, times, times.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"), times.astype("int64") / 1e9):
        assert sightline.trend(frame.assign(time=column)).series.velocity.tolist() == printed


@pytest.mark.parametrize(
    "call, kind, words",
    [
        (lambda: sightline.adjust("absent.toml"), sightline.InputError, "absent.toml"),
        (lambda: sightline.fit("blob", ball()), sightline.InputError, "unknown shape"),
        (lambda: sightline.fit("sphere", ball(3)), sightline.NoResultError, "too few"),
        (lambda: sightline.fit("sphere", np.zeros((5, 4))), sightline.InputError, "shape"),
        (lambda: sightline.fit("sphere", np.zeros((0, 3))), sightline.InputError, "no rows"),
        (lambda: sightline.fit("sphere", None), sightline.InputError, "array"),
        (lambda: sightline.fit("line", [[0, 0, 0], [1, np.inf, 0]]), sightline.InputError, "<points>:2"),
        (lambda: sightline.fit("line", [[0, 0, 0], [1, np.nan, 0], [2, 2, 2]]), sightline.InputError, "<points>:2"),
        (lambda: sightline.fit("line", {"x": [1, 2], "y": [1], "z": [1, 2]}), sightline.InputError, "'y' has 1 value"),
        (lambda: sightline.fit("line", {"a": [1, 2], "b": [1, 3]}), sightline.InputError, "column"),
        (lambda: sightline.fit("line", ball(), criterium="x"), sightline.InputError, "did you mean 'criterion'"),
        (lambda: sightline.adjust({**sightings_in_si(), "v": sightings_in_si()["v"] * 63}), sightline.InputError, "<observations>:1"),
        (lambda: sightline.Store("README.md"), sightline.InputError, "README.md"),
    ],
)
def test_bad_input_raises_a_value_error_that_names_the_cause(call: Any, kind: type, words: str) -> None:
    with pytest.raises(ValueError, match=words) as raised:
        call()
    assert type(raised.value) is kind
    assert pickle.loads(pickle.dumps(raised.value)).code == raised.value.code


def test_nothing_is_printed_and_threads_agree(capfd: pytest.CaptureFixture[str]) -> None:
    columns = sightings_in_si()

    def job(number: int) -> float:
        return sightline.adjust(columns, {"instrument": INSTRUMENT}).sigma0 + sightline.fit("sphere", ball(20 + number % 2)).radius

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(job, range(40))) == [job(0), job(1)] * 20
    assert capfd.readouterr() == ("", "")


def test_a_long_job_lets_other_threads_run_and_stops_on_ctrl_c_or_an_error_of_its_callback() -> None:
    def endless(**more: Any) -> None:
        sightline.fit("sphere", ball(2000), sigma="0.1 mm", monte_carlo=True, trials=10_000_000, **more)

    # The timer's thread can only run if the lock is released.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        endless()
    with pytest.raises(ZeroDivisionError):
        endless(progress=lambda stage: 1 / 0)
    stages: list[str] = []
    sightline.adjust("config/job/job.toml", progress=stages.append)
    assert stages[0] == "finding starting values" and stages[-1] == "computing statistics"


def test_a_replay_and_a_fed_monitor_agree_with_the_service_and_write_nothing(girder: tuple[Path, Path]) -> None:
    site, path = girder
    before = path.read_bytes()
    replay = sightline.replay(site, {"store": path})
    assert path.read_bytes() == before
    last = command("report", site, "--set", f"store={path}")
    measured = dict(zip(replay.epochs[-1].points.ids, replay.epochs[-1].points.displacement.tolist()))
    assert measured == {point["id"]: point["displacement"] for point in last["points"]}
    assert "movement" in set(pickle.loads(pickle.dumps(replay)).alerts().rule)
    store, monitor = sightline.Store(path), sightline.Monitor(site)
    epochs = store.epochs()
    fed = [monitor.feed(when, store.readings(epoch)) for epoch, when in zip(epochs.epoch, epochs.time)]
    assert [own.deformed for own in fed] == [own.deformed for own in replay.epochs]
    with pytest.raises(sightline.InputError, match="radians"):
        monitor.feed(time.time(), {"station": ["S"], "target": ["A"], "hz": [100], "v": [99]})
