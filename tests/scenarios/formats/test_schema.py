import json
from pathlib import Path

import jsonschema
import pytest

from scenarios.formats.schema import schema_text

PUBLISHED = Path(__file__).parents[3] / "docs" / "schemas"


@pytest.mark.parametrize("kind", ["scenario", "plan"])
def test_the_published_schema_is_current(kind):
    published = json.loads((PUBLISHED / f"{kind}.schema.json").read_text())
    assert published == json.loads(schema_text(kind)), f"Run: htrd schema {kind} > docs/schemas/{kind}.schema.json"


@pytest.mark.parametrize("kind", ["scenario", "plan"])
def test_the_schema_accepts_version_1_and_refuses_unknown_keys(samples, kind):
    schema, data = json.loads(schema_text(kind)), json.loads((samples / f"version-1.{kind}.json").read_bytes())
    jsonschema.validate(data | {"$schema": "anywhere"}, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(data | {"colour": "red"}, schema)


@pytest.mark.parametrize(
    ("fields", "valid"),
    [
        ({"window": ["9:00", 11]}, True),
        ({"window": [9]}, False),
        ({"demand": -1}, False),
        ({"served_by": "drone"}, False),
    ],
)
def test_the_schema_knows_the_limits_of_values(fields, valid):
    validator = jsonschema.Draft202012Validator(json.loads(schema_text("scenario")))
    assert validator.is_valid({"depot": {"id": "D"}, "customers": [{"id": "C", **fields}]}) == valid


def test_the_schema_knows_the_limits_of_counts():
    validator = jsonschema.Draft202012Validator(json.loads(schema_text("scenario")))
    assert [validator.is_valid({"depot": {"id": "D"}, "truck": {"count": n}}) for n in (-1, 2)] == [False, True]
