"""Maps as they are really saved: OpenStreetMap's formats, and OSMnx's graphs."""

import bz2
import gzip
import re

import osmium
import pytest
import shapely

from scenarios.errors import InputError
from scenarios.streets import features, osm, read_streets
from tests.scenarios.streets.maps import CRS, EAST, NODES, NORTH, WAYS, built_on, layer, osm_xml, there_and_back

NO_STRAIGHT_ON = [("from w1, via n2, to w2", {"restriction": "no_straight_on"})]
TOWN = osm_xml(relations=NO_STRAIGHT_ON)


def as_pbf(folder, options=""):
    (folder / "plain.osm").write_text(TOWN)
    with osmium.SimpleWriter(osmium.io.File(str(folder / "town.osm.pbf"), f"pbf{options}")) as writer:
        for thing in osmium.FileProcessor(folder / "plain.osm").with_locations():
            writer.add(thing)
    return folder / "town.osm.pbf"


def ways_first(text):
    head, start, *rows, end = text.splitlines()
    return "\n".join([head, start, *rows[::-1], end])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("town.osm", TOWN.encode()),
        ("town.OSM.GZ", gzip.compress(TOWN.encode())),
        ("town.osm.bz2", bz2.compress(TOWN.encode())),
        ("misnamed.osm.pbf", TOWN.encode("utf-8-sig")),
        ("wide.osm", TOWN.replace("UTF-8", "UTF-16").encode("utf-16")),
        ("overpass.xml", ways_first(TOWN).encode()),
        ("edited.osm", re.sub(r'(id|ref)="', r'\1="-', TOWN).encode()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_openstreetmap_xml(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    scenario, _ = built_on(tmp_path / name)
    assert there_and_back(scenario) == (1600, 1000)
    assert "OpenStreetMap" in scenario.attribution


@pytest.mark.parametrize("options", ["", ",pbf_dense_nodes=false,pbf_compression=none", ",locations_on_ways=true"])
def test_variants_of_pbf(tmp_path, options):
    assert there_and_back(built_on(as_pbf(tmp_path, options))[0]) == (1600, 1000)


def test_an_unsupported_variant_of_pbf_is_named_as_such(tmp_path):
    with pytest.raises(InputError, match=r"history.*variant that is not supported"):
        read_streets(as_pbf(tmp_path, ",history=true"))
    (tmp_path / "town.osm.pbf").unlink()
    path = as_pbf(tmp_path, ",pbf_compression=none")
    path.write_bytes(path.read_bytes().replace(b"DenseNodes", b"NovelNodes"))
    with pytest.raises(InputError, match=r"variant of PBF that is not supported.*NovelNodes"):
        read_streets(path)


def test_a_way_that_leaves_the_extract_is_split_at_the_gap(town):
    path = town(ways={1: [1, 2, 98, 99, 4, 5], 4: WAYS[4]})
    assert there_and_back(built_on(path)[0]) == (1600, 1600)


def test_a_square_may_be_a_multipolygon_of_untagged_ways(town):
    nodes = {**NODES, 8: (400, 50), 9: (600, 50), 10: (600, 250), 11: (400, 250)}
    square = ("outer w5, outer w6", {"type": "multipolygon", "highway": "pedestrian", "name": "Square"})
    ways, untagged = {**WAYS, 5: [8, 9, 10], 6: [8, 11, 10]}, {"highway": ""}
    zones = read_streets(town(nodes=nodes, ways=ways, way_tags={5: untagged, 6: untagged}, relations=[square])).zones()
    assert (zones["id"].tolist(), zones.to_crs(CRS).area.sum()) == (["Square"], pytest.approx(200 * 200, rel=0.002))


def test_a_map_past_the_limits_is_refused(town, monkeypatch):
    monkeypatch.setattr(features, "MOST_POINTS", 1)
    with pytest.raises(InputError, match="more than 1 points"):
        read_streets(layer(([(0, 0), (9, 0)], {})))
    monkeypatch.setattr(osm, "MOST_POINTS", 1)
    with pytest.raises(InputError, match=r"town\.osm: its ways have more than 1 points"):
        read_streets(town())
    monkeypatch.setitem(osm.MOST_MEGABYTES, "osm", 0)
    with pytest.raises(InputError, match="limit for such a file is 0 MB"):
        read_streets(town())


def osmnx_edges(merged):
    """As OSMnx has them: an edge for each direction, with lists where it has merged ways."""
    rows = []
    for number, way in WAYS.items():
        for nodes in (way, way[::-1]):
            tags = {"u": nodes[0], "v": nodes[-1], "osmid": number, "highway": "residential", "oneway": False}
            rows.append(([NODES[node] for node in nodes], tags | (merged if number == 2 else {})))
    return layer(*rows)


def as_graphml(edges):
    keys = "".join(f'<key id="{name}" attr.name="{name}"/>' for name in ("crs", "x", "y", *edges.columns))
    nodes = "".join(
        f'<node id="{number}"><data key="x">{EAST + x}</data><data key="y">{NORTH + y}</data></node>'
        for number, (x, y) in NODES.items()
    )
    rows = ""
    for edge in edges.to_dict("records"):
        ends = f'source="{edge.pop("u")}" target="{edge.pop("v")}"'
        if shapely.get_num_coordinates(edge["geometry"]) == 2:
            del edge["geometry"]
        rows += (
            f"<edge {ends}>" + "".join(f'<data key="{key}">{value}</data>' for key, value in edge.items()) + "</edge>"
        )
    graph = f'<graph edgedefault="directed">{nodes}{rows}<data key="crs">{CRS}</data></graph>'
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}{graph}</graphml>'


@pytest.mark.parametrize(
    ("merged", "metres"),
    [
        ({"highway": ["residential", "footway"]}, 1600),
        ({"highway": ["footway", "residential"]}, 1600),
        ({"highway": ["residential", "tertiary"]}, 1000),
        ({"access": ["yes", "destination"]}, 1600),
    ],
)
def test_every_listed_value_of_a_merged_edge_must_admit_the_vehicle(tmp_path, merged, metres):
    as_text = osmnx_edges({key: str(values) for key, values in merged.items()})
    as_text.to_file(tmp_path / "graph.gpkg", layer="edges")
    (tmp_path / "graph.graphml").write_text(as_graphml(as_text))
    for source in (osmnx_edges(merged).set_index(["u", "v"]), tmp_path / "graph.gpkg", tmp_path / "graph.graphml"):
        scenario, notes = built_on(source)
        assert (there_and_back(scenario), there_and_back(scenario, "robot")) == ((metres, metres), (1000, 1000))
        assert "OSMnx holds no turn restrictions" in notes


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("cut.osm", TOWN[:400], "cannot be read as an OpenStreetMap extract"),
        ("empty.osm", '<osm version="0.6"/>', "holds no streets"),
        ("cut.graphml", "<graphml><graph>", "cannot be read as GraphML"),
        ("plain.graphml", '<graphml><graph><node id="1"/></graph></graphml>', "no 'x' and 'y'"),
    ],
    ids=lambda value: value[:12],
)
def test_what_cannot_be_read_is_refused(tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}: .*{words}"):
        read_streets(tmp_path / name)


def test_a_ban_holds_however_many_other_values_are_listed():
    speeds = [str(speed) for speed in range(1, 21)]
    many = {"highway": ["residential", "tertiary"], "maxspeed": speeds, "layer": speeds}
    for merged, metres in ((many, 1000), (many | {"highway": ["residential", "steps"]}, 1600)):
        scenario, notes = built_on(osmnx_edges(merged))
        assert there_and_back(scenario) == (metres, metres)
        assert "listed on 2 ways have over 256 combinations" in notes


@pytest.mark.parametrize(("days", "rule", "noted"), [(14, "Mo", False), (15, "Mo", True), (15, "weight>9", False)])
def test_hours_that_are_not_read_for_the_whole_horizon_are_noted(days, rule, noted):
    notes = read_streets(osmnx_edges({"hgv:conditional": f"no @ ({rule})"}), horizon=(0, 24 * days)).notes
    assert any("first 14 days only" in note for note in notes) == noted
