"""Data frames, and the map layers that GDAL reads."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.errors import InputError
from scenarios.geo.reading import Reading
from scenarios.geo.sheet import Row, Sheet
from scenarios.geo.text import as_text, decode, keyword


def from_frame(frame: Any, source: str) -> Sheet:
    """Rows are known by their index. A named index counts as a column."""
    labels = [f"index {label!r}" for label in frame.index.tolist()]
    geometry = getattr(frame, "active_geometry_name", None)
    table = pd.DataFrame(frame).drop(columns=[geometry] if geometry else [])
    if any(name is not None and name not in table.columns for name in table.index.names):
        table = table.reset_index(allow_duplicates=True)
    cells = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    shapes = list(frame.geometry) if geometry else [None] * len(labels)
    rows = [Row(*parts) for parts in zip(labels, cells, shapes, strict=True)]
    rows = [row for row in rows if row.shape is not None or any(map(as_text, row.cells))]
    sheet = Sheet(source, [as_text(title) for title in table.columns], rows, is_layer=bool(geometry))
    if geometry:
        known = frame.crs is not None and not frame.crs.name.lower().startswith("undefined")
        sheet.crs, sheet.claim = (frame.crs, "stated") if known else (None, "missing")
    return sheet


def layer_kinds(path: Path) -> dict[str, str]:
    """The geometry type of each layer, such as "MultiPolygon"; "None" for a plain table."""
    import pyogrio

    try:
        with warnings.catch_warnings(action="ignore"):
            return {name: str(kind) for name, kind in pyogrio.list_layers(_address(path)) if name != "layer_styles"}
    except (RuntimeError, ValueError, zipfile.BadZipFile) as error:
        raise _unreadable(path, error) from None


def _read_frame(path: Path, layer: str, reading: Reading) -> Any:
    import pyogrio

    if path.suffix.lower() == ".shp" and not _beside(path, ".dbf"):
        raise InputError(f"{path}: the .dbf file with its columns is missing. Keep a shapefile's parts in one folder.")
    # GDAL takes a shapefile that names no encoding for Latin-1, which keeps every byte for us to decode.
    unlabelled = path.suffix.lower() in (".shp", ".zip") and not _beside(path, ".cpg")
    try:
        with warnings.catch_warnings(action="ignore"):
            info = pyogrio.read_info(_address(path), layer=layer)
            frame = pyogrio.read_dataframe(_address(path), layer=layer, fid_as_index=True, on_invalid="fix")
    except (RuntimeError, ValueError, zipfile.BadZipFile) as error:
        raise _unreadable(path, error) from None
    if unlabelled and info["encoding"] == "ISO-8859-1":
        _decode_again(frame, str(path), reading)
    return frame.rename_axis("id" if keyword(info.get("fid_column")) == "id" else None)


def read_layer(path: Path, layer: str, source: str, reading: Reading) -> Sheet:
    sheet = from_frame(_read_frame(path, layer, reading), source)
    sheet.rows = [row._replace(label=f"feature {number}") for number, row in enumerate(sheet.rows, 1)]
    return sheet


def _address(path: Path) -> str:
    """GDAL looks only at the top of an archive, and people zip the folder."""
    if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
        return str(path.absolute())
    with zipfile.ZipFile(path) as archive:
        shapefiles = [name for name in archive.namelist() if name.lower().endswith(".shp") and "__MACOSX" not in name]
    folder = shapefiles[0].rpartition("/")[0] if shapefiles else ""
    return f"/vsizip/{path.absolute().as_posix()}/{folder}".rstrip("/")


def _beside(path: Path, suffix: str) -> bool:
    return path.with_suffix(suffix).exists() or path.with_suffix(suffix.upper()).exists()


def _decode_again(frame: Any, source: str, reading: Reading) -> None:
    texts = list({cell for cell in frame.to_numpy().ravel() if isinstance(cell, str) and not cell.isascii()})
    if texts:
        decoded = decode("\0".join(sorted(texts)).encode("latin-1"), source, reading).split("\0")
        frame.replace(dict(zip(sorted(texts), decoded, strict=True)), inplace=True)


def _unreadable(path: Path, error: Exception) -> InputError:
    parts = " A shapefile needs its .shx and .dbf files beside it." if path.suffix.lower() == ".shp" else ""
    return InputError(f"{path}: cannot be read as a map layer ({str(error)[:100]}).{parts} Export it again.")
