"""Tagged shapes in longitude and latitude, from a layer of lines or a graph that OSMnx has saved."""

import ast
import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import shapely

from scenarios.errors import InputError
from scenarios.streets.tags import KEYS

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

MOST_POINTS = 2_000_000
MOST_VARIANTS = 256
_NOT_STREETS = ("waterway", "railway", "aerialway", "barrier", "power", "man_made", "amenity", "building")
WANTED = {*KEYS, *_NOT_STREETS, "name", "parking", "fclass"}
_COLUMNS = {"motor_vehi": "motor_vehicle", "one_way": "oneway"} | {
    spelling: key for key in WANTED for spelling in (key, key.replace(":", "_"))
}
_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_FLAGS = {"Y": "yes", "N": "no"}
_GIS_WORDS = {
    "oneway": _FLAGS | {"FT": "yes", "TF": "-1", "B": "no"},
    "bridge": _FLAGS | {"F": "no"},
    "tunnel": _FLAGS | {"F": "no"},
}
_GEOFABRIK_ONE_WAY = {"F": "yes", "T": "-1"}  # elsewhere these could be false and true


class Feature(NamedTuple):
    """`variants` are the tags of the ways that a line may have been merged from; `tags` is one of them."""

    id: str
    tags: dict[str, str]
    shape: shapely.Geometry
    variants: tuple[dict[str, str], ...] = ()
    has_all_variants: bool = True


def too_many_points(source: str) -> InputError:
    return InputError(
        f"{source}: its ways have more than {MOST_POINTS:,} points, which is the limit. Clip the map to the town first."
    )


def is_from_osmnx(frame: "GeoDataFrame") -> bool:
    return {"u", "v", "osmid"} <= {*frame.columns, *frame.index.names}


def read_graphml(path: Path) -> "GeoDataFrame":
    """The edges of a graph as OSMnx saves it. An edge without a geometry runs straight between its nodes."""
    from geopandas import GeoDataFrame

    names, nodes, edges, crs = {}, {}, [], None
    try:
        for _, element in ElementTree.iterparse(path):
            kind = element.tag.rpartition("}")[2]
            if kind == "key":
                names[element.get("id")] = element.get("attr.name")
            elif kind in ("node", "edge", "graph"):
                data = {names.get(child.get("key")): child.text for child in element if child.tag.endswith("data")}
                if kind == "node":
                    nodes[element.get("id")] = (float(data["x"] or ""), float(data["y"] or ""))
                elif kind == "edge":
                    edges.append({**data, "u": element.get("source"), "v": element.get("target")})
                else:
                    crs = data.get("crs")
                element.clear()
                if len(edges) > MOST_POINTS:
                    raise too_many_points(str(path))
        shapes = [
            shapely.from_wkt(wkt)
            if (wkt := edge.pop("geometry", None))
            else shapely.LineString([nodes[edge["u"]], nodes[edge["v"]]])
            for edge in edges
        ]
        return GeoDataFrame(edges, geometry=shapes, crs=crs)
    except InputError:
        raise
    except KeyError:
        raise InputError(
            f"{path}: its nodes have no 'x' and 'y'. Give a graph as OSMnx's save_graphml writes it."
        ) from None
    except (ElementTree.ParseError, ValueError, RuntimeError, LookupError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: cannot be read as GraphML ({str(error)[:120]}). Save it again.") from None


def read_frame(frame: "GeoDataFrame") -> list[Feature]:
    """A line with no `highway` is an ordinary street, unless its other tags make it a river, a railway or the like."""
    in_degrees = frame if frame.crs is None else frame.to_crs("EPSG:4326")
    shapes = shapely.force_2d(in_degrees.geometry.to_numpy())
    if not (np.abs(shapely.get_coordinates(shapes)) <= (360, 90)).all():
        x, y = frame.total_bounds[:2]
        claim = "has no coordinate system" if frame.crs is None else f"claims {frame.crs.to_string()}"
        raise InputError(
            f"streets: the layer {claim}, but coordinates such as ({x:g}, {y:g}) are not a longitude and latitude "
            "on Earth. Set the system that it was drawn in."
        )
    if shapely.get_num_coordinates(shapes).sum() > MOST_POINTS:
        raise too_many_points("streets")
    rows = _tags(frame)
    like_geofabrik = any("fclass" in tags or tags.get("oneway") == ["B"] for tags in rows)
    features = []
    for row, (listed, shape, dimensions) in enumerate(
        zip(rows, shapes, shapely.get_dimensions(shapes), strict=True), 1
    ):
        has_all = math.prod(map(len, listed.values())) <= MOST_VARIANTS
        variants = _every_combination(listed) if has_all else _every_value(listed)
        for tags in variants:
            _translate(tags, like_geofabrik)
            if dimensions == 1 and "other_tags" not in frame and not any(key in tags for key in _NOT_STREETS):
                tags.setdefault("highway", "road")
        others = tuple(variants) if len(variants) > 1 else ()
        features.append(Feature(f"row-{row}", variants[0], shape, others, has_all))
    return features


def _every_combination(listed: dict[str, list[str]]) -> list[dict[str, str]]:
    return [dict(zip(listed, words, strict=True)) for words in product(*listed.values())]


def _every_value(listed: dict[str, list[str]]) -> list[dict[str, str]]:
    """Each once, beside the first value of every other tag."""
    first = {key: words[0] for key, words in listed.items()}
    return [first, *(first | {key: word} for key, words in listed.items() for word in words[1:])]


def _tags(frame: "GeoDataFrame") -> list[dict[str, list[str]]]:
    rows: list[dict[str, list[str]]] = [{} for _ in range(len(frame))]
    for name, column in frame.items():
        key = re.sub(r"\s+", "_", str(name).strip().lower())
        if key not in (*_COLUMNS, "tags", "other_tags"):
            continue
        filled = column.notna().to_numpy()
        for row, value in zip(np.flatnonzero(filled), column[filled].tolist(), strict=True):
            for tag, content in [(_COLUMNS[key], value)] if key in _COLUMNS else _packed(value):
                if tag in WANTED and (words := _words(content, tag)):
                    rows[row][tag] = words[:1] if tag == "name" else words
    return rows


def _packed(value: Any) -> Iterator[tuple[str, Any]]:
    """The tags that pyrosm packs into a column as JSON, and GDAL as "key"=>"value"."""
    try:
        tags = json.loads(value) if isinstance(value, str) else value
    except ValueError:
        tags = dict(_HSTORE.findall(value))
    yield from tags.items() if isinstance(tags, dict) else ()


def _words(value: Any, key: str) -> list[str]:
    """OSMnx lists the values of the ways that it has merged, in no fixed order, and saves the list as text."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            value = ast.literal_eval(value)
    if not isinstance(value, list | tuple | np.ndarray):
        return [text] if (text := _text(value, key)) else []
    # A line makes a pedestrian zone only if all of it is for pedestrians.
    return sorted({_text(part, key) for part in value} - {""}, key=lambda word: (word == "pedestrian", word))


def _text(value: Any, key: str) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = "" if value is None else str(value).strip()
    text = "" if text == "nan" else text
    return text.lower() if key in ("highway", "area", "amenity", "parking") else text


def _translate(tags: dict[str, str], like_geofabrik: bool) -> None:
    """From the codes of GIS layers to OpenStreetMap's words."""
    if "fclass" in tags:
        tags.setdefault("highway", tags["fclass"].split("_grade")[0])
    if like_geofabrik and tags.get("oneway") in _GEOFABRIK_ONE_WAY:
        tags["oneway"] = _GEOFABRIK_ONE_WAY[tags["oneway"]]
    for key, words in _GIS_WORDS.items():
        if key in tags:
            tags[key] = words.get(tags[key].upper(), tags[key])
