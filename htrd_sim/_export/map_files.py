"""The map layers as GeoJSON and GeoPackage files."""

import json
import math

from htrd_sim._audit import Audit
from htrd_sim._export.map_layers import GEOMETRY_TYPES, layers_of
from scenarios.files import FilePath, replacing, write_text

_PLANE_IN_KM = 'LOCAL_CS["Plane in km",UNIT["kilometre",1000],AXIS["x",EAST],AXIS["y",NORTH]]'
_GEOPACKAGE_VERSION = "1.2"  # older QGIS releases warn about newer ones


def write_geojson(result: Audit, path: FilePath) -> None:
    """A GeoJSON file is one collection, so each feature names its `layer`."""
    features = []
    for name, layer in layers_of(result).items():
        in_degrees = layer.to_crs("EPSG:4326") if layer.crs else layer
        for feature in in_degrees.replace([math.inf, -math.inf], math.nan).iterfeatures(na="drop", drop_id=True):
            feature["properties"] = {"layer": name, **feature["properties"]}
            features.append(json.dumps(feature, ensure_ascii=False, allow_nan=False))
    head = json.dumps({"type": "FeatureCollection", **_credit(result)}, ensure_ascii=False).removesuffix("}")
    write_text(path, head + ', "features": [\n' + ",\n".join(features) + "\n]}\n")


def write_geopackage(result: Audit, path: FilePath) -> None:
    from pyogrio import write_dataframe
    from pyogrio.errors import DataLayerError, DataSourceError

    layers = layers_of(result)
    with replacing(path) as draft:
        try:
            for name, layer in layers.items():
                write_dataframe(
                    layer if layer.crs else layer.set_crs(_PLANE_IN_KM),
                    draft,
                    layer=name,
                    driver="GPKG",
                    geometry_type=GEOMETRY_TYPES[name],
                    layer_metadata=_credit(result),
                    dataset_options={"VERSION": _GEOPACKAGE_VERSION},
                )
        except (DataSourceError, DataLayerError) as error:  # how GDAL tells of a full disk
            raise OSError(str(error)) from error


def _credit(result: Audit) -> dict[str, str]:
    return {"attribution": result.scenario.attribution} if result.scenario.attribution else {}
