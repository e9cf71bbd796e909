"""The schemas of the settings files, and the documents that no other test leaves for `documents.py`."""

import json
import os
import re
import subprocess
import tomllib
from pathlib import Path
from typing import Any

import pytest
from conftest import command, kept, printed
from jsonschema import Draft7Validator

KINDS = {
    "config/profiles/*": "profile",
    "config/**/scene.toml": "scene",
    "config/scenes/*": "scene",
    "config/session/session.toml": "session",
    "config/site/site.toml": "site",
    "config/[mp][oa]*/plan.toml": "plan",
    "config/plan/plan.toml": "layout",
    "config/trend/*.toml": "trend",
}


def validator(kind: str) -> Any:
    schema = json.loads(printed("schema", kind + ".toml"))
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def test_every_example_follows_the_schema_of_its_kind() -> None:
    kinds = {path: kind for pattern, kind in KINDS.items() for path in Path().glob(pattern)}
    assert len(set(kinds.values())) == 7
    for path in Path("config").rglob("*.toml"):
        validator(kinds.get(path, "job")).validate(tomllib.loads(path.read_text()))


def test_the_settings_in_the_manual_are_of_some_kind() -> None:
    validators = [validator(kind) for kind in {"job", *KINDS.values()}]
    blocks = [block for page in Path("docs").glob("*.md") for block in re.findall(r"```toml\n(.*?)```", page.read_text(), re.S)]
    assert len(blocks) > 10
    assert [block for block in blocks if not any(one.is_valid(tomllib.loads(block)) for one in validators)] == []


def test_every_key_that_a_reader_allows_is_in_the_schema() -> None:
    schema = printed("schema", "job.toml")
    folders = ["io/job", "io/inspection", "pipeline/site", "pipeline/survey", "pipeline/trend", "service", "session"]
    code = "".join(path.read_text() for folder in folders for path in Path(folder).rglob("*.cpp"))
    keys = {key for listed in re.findall(r"(?:allow\(|_keys\(|keys)\{(.*?)\}", code, re.S) for key in re.findall(r'"(\w+)"', listed)}
    assert len(keys) > 200
    assert {key for key in keys if f'"{key}":' not in schema} == set()


@pytest.mark.parametrize(
    "text", ["obsevations = 'a.csv'", "adjustment.snoop = 'often'", "adjustment.robust = 'tukey'", "[[station]]\nlevelled = true"]
)
def test_wrong_settings_are_refused(text: str) -> None:
    assert not validator("job").is_valid(tomllib.loads(text))


def test_saved_files_name_their_schemas(tmp_path: Path) -> None:
    saved = tmp_path / "saved.json"
    for name, words in [
        ("transformation", "transform config/transform/part.csv config/transform/hall.csv --model rigid --snoop --save"),
        ("transformation", "transform config/transform/part.csv config/transform/hall.csv --model affine --save"),
        ("block", "combine config/combine/west.toml --shared J* --export"),
        ("geoid-model", "geoid config/geoid/values.csv --at config/geoid/tunnel.csv --save"),
    ]:
        command(*words.split(), saved)
        assert kept(saved.read_text())["schema"] == f"sightline.{name}/1"


def test_the_emulator_tells_where_a_sensor_and_a_robot_answer(tmp_path: Path) -> None:
    scene = tmp_path / "scene.toml"
    scene.write_text(
        "target = [{id = 'P', position = [0, 9, 1]}]\n"
        "instrument = [{id = 'T', position = [0, 0, 0]}, {id = 'W', protocol = 'vaisala'}]\n"
    )
    with subprocess.Popen([os.environ["SIGHTLINE"], "emulate", scene, "--json"], stdout=subprocess.PIPE, text=True) as emulator:
        try:
            assert emulator.stdout
            text = "".join(iter(emulator.stdout.readline, "}\n")) + "}"
            urls = {one["id"]: one["url"] for one in kept(text)["instruments"]}
            assert command("instrument", "measure", urls["W"])["schema"] == "sightline.weather/1"
            teach = [os.environ["SIGHTLINE"], "teach", urls["T"], tmp_path / "site", "--json"]
            taught = subprocess.run(teach, input="P\ndone\n", capture_output=True, text=True, check=True)
            assert [target["id"] for target in kept(taught.stdout)["targets"]] == ["P"]
            log = tmp_path / "wire.log"
            assert command("instrument", "check", urls["T"], "--log", log)["schema"] == "sightline.instrument-check/1"
            assert command("instrument", "replay", log)["schema"] == "sightline.instrument-replay/1"
        finally:
            emulator.terminate()
