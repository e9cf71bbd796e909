"""What the tests of the Python package share."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

import pytest


def printed(*words: object) -> str:
    return subprocess.run([os.environ["SIGHTLINE"], *map(str, words)], check=True, capture_output=True, text=True).stdout


def command(*words: object) -> Any:
    """The JSON that the program prints."""
    return kept(printed(*words, "--json"))


def kept(text: str) -> Any:
    """Parses a document, and keeps it for the check against its schema."""
    if folder := os.environ.get("SIGHTLINE_DOCUMENTS"):
        Path(folder).mkdir(parents=True, exist_ok=True)
        (Path(folder) / f"{hash(text)}.json").write_text(text)
    return json.loads(text)


@pytest.fixture(scope="session")
def girder(tmp_path_factory: pytest.TempPathFactory) -> tuple[Path, Path]:
    """The site file and the store of the demo's girder, which sags."""
    folder = tmp_path_factory.mktemp("girder")
    words = ["demo", "--live", "--epochs", "24", "--set", "schedule.every=0 s", "--set", "web.listen=off", "-o", str(folder)]
    subprocess.run([os.environ["SIGHTLINE"], *words], check=True, capture_output=True)
    return folder / "site/site.toml", folder / "site/girder-1.db"
