"""GeoJSON, read as plain JSON: GDAL would turn ids such as "10:30" into times and mixed columns into text."""

import json
from pathlib import Path
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from scenarios.errors import InputError
from scenarios.formats.json_reader import parse_json
from scenarios.geo.reading import Reading
from scenarios.geo.sheet import Row, Sheet
from scenarios.geo.text import as_text, decode_file, keyword

_SHAPES = {"point", "multipoint", "linestring", "multilinestring", "polygon", "multipolygon", "geometrycollection"}


def read_geojson(path: Path, reading: Reading) -> Sheet:
    """A FeatureCollection, a Feature, a bare geometry, or a list of features or of plain records."""
    text = decode_file(path, reading)
    try:
        data = parse_json(text)
    except InputError as error:
        raise error.within(path) from None
    features = data.get("features", [data]) if isinstance(data, dict) else data
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError(f"{path}: is not GeoJSON. Export the layer as a FeatureCollection.")
    features = [{"geometry": item} if keyword(item.get("type")) in _SHAPES else item for item in features]
    is_layer = not features or any(isinstance(feature.get("geometry"), dict) for feature in features)
    records = [_properties(feature) if is_layer or "properties" in feature else feature for feature in features]
    if is_layer and not any(keyword(key) == "id" for record in records for key in record):
        _add_feature_ids(records, features)
    header = list(dict.fromkeys(key for record in records for key in record))
    rows = [
        Row(f"feature {number}", [record.get(key) for key in header], _shape(feature.get("geometry")))
        for number, (feature, record) in enumerate(zip(features, records, strict=True), 1)
    ]
    sheet = Sheet(str(path), [as_text(key) for key in header], rows, is_layer)
    if is_layer:
        stated = _stated_crs(data)
        sheet.crs, sheet.claim = (stated, "stated") if stated else ("EPSG:4326", "implied")
    return sheet


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    return dict(properties) if isinstance(properties, dict) else {}


def _add_feature_ids(records: list[dict[str, Any]], features: list[dict[str, Any]]) -> None:
    ids = [as_text(feature.get("id")) for feature in features]
    if all(ids) and ids != [str(number) for number in range(len(ids))]:  # a count from 0 is the exporter's own
        for record, name in zip(records, ids, strict=True):
            record["identifier"] = name


def _stated_crs(data: Any) -> str | None:
    try:
        properties = data["crs"]["properties"]
        return str(properties.get("name") or f"EPSG:{properties['code']}")
    except (KeyError, TypeError, AttributeError):
        return None


def _shape(geometry: Any) -> shapely.Geometry | str | None:
    """What cannot be read is kept as text, for the fault of its row to quote."""
    if geometry is None:
        return None
    try:
        return shape({**geometry, "type": keyword(geometry["type"])})
    except (ShapelyError, ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError):
        return json.dumps(geometry)[:80]
