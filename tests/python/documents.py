"""Checks the JSON documents that the tests kept in a folder against their schemas, and that those are strict.

Usage: documents.py FOLDER
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from conftest import printed
from jsonschema import Draft7Validator


def documents_in(text: str) -> Iterator[Any]:
    """A program's output may be several documents in a row, or end in one that was cut off."""
    try:
        while text := text.lstrip():
            document, end = json.JSONDecoder().raw_decode(text)
            text = text[end:]
            if isinstance(document, dict) and str(document.get("schema")).startswith("sightline."):
                yield document
    except ValueError:
        return


def shortened(value: Any) -> Any:
    """Long lists keep their ends."""
    if isinstance(value, list):
        return [shortened(item) for item in (value if len(value) <= 60 else value[:40] + value[-20:])]
    return {key: shortened(item) for key, item in value.items()} if isinstance(value, dict) else value


def closed(schema: Any) -> Any:
    """The schemas let later releases add keys. Here every key must be described."""
    if not isinstance(schema, dict):
        return schema
    inner = {key: closed(value) for key, value in schema.items()}
    return {**inner, "additionalProperties": False} if "required" in schema and "properties" in schema else inner


def faults_of(name: str, documents: list[Any]) -> Iterator[str]:
    schema = json.loads(printed("schema", name))
    Draft7Validator.check_schema(schema)
    validator, exact = Draft7Validator(schema), Draft7Validator(closed(schema))
    for document in documents:
        for error in exact.iter_errors(shortened(document)):
            yield f"{name} at {'.'.join(key for key in error.path if isinstance(key, str))}: {error.message[:200]}"
    sample = shortened(min(documents, key=lambda document: len(str(document))))
    for key, value in sample.items():
        if validator.is_valid({**sample, key: 0.5 if isinstance(value, (str, list, dict)) else [[{"?": 0}]]}):
            yield f"{name} takes a wrong type for {key}"
        if key in schema["required"] and validator.is_valid({own: sample[own] for own in sample if own != key}):
            yield f"{name} does not miss {key}"
    if validator.is_valid({"schema": name}) and name != "sightline.session_status/1":
        yield f"{name} needs no key"


def main(folder: Path) -> int:
    by_name = defaultdict(list)
    for path in folder.glob("*.json"):
        for document in documents_in(path.read_text(errors="replace")):
            by_name[document["schema"]].append(document)
    faults = sorted({fault for name, documents in by_name.items() for fault in faults_of(name, documents)})
    print(*faults, f"{sum(map(len, by_name.values()))} documents of {len(by_name)} formats, {len(faults)} faults", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
