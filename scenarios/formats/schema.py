"""The JSON Schemas of the two formats. Published copies lie in docs/schemas."""

import json
from typing import Any

from scenarios.plan import Plan
from scenarios.record import Record
from scenarios.scenario import Scenario

_MODELS: dict[str, type[Record]] = {"scenario": Scenario, "plan": Plan}


def schema_text(kind: str) -> str:
    """For "scenario" or "plan". Rules between records, such as unique ids, are beyond a schema."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **_MODELS[kind].model_json_schema()}
    schema["properties"]["$schema"] = {"type": "string", "description": "A hint for editors, which is not read."}
    return json.dumps(_without_titles(schema), indent=1) + "\n"


def _without_titles(node: Any) -> Any:
    """Pydantic's titles only repeat the keys."""
    if isinstance(node, list):
        return [_without_titles(entry) for entry in node]
    if isinstance(node, dict):
        return {key: _without_titles(part) for key, part in node.items() if key != "title" or isinstance(part, dict)}
    return node
