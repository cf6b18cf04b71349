"""The `travel` part of a scenario, as data."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, WrapValidator, model_validator

from scenarios.record import Amount, Converted, Flag, Id, Part, Parts, Point, Positive, Record, field

_NO_WAY = 9e18  # routers write the largest int64, or infinity


def _marking_no_way(row: Any, validate: Callable[[Any], Any]) -> Any:
    row = list(row) if isinstance(row, Iterator) else row
    try:
        return validate(row)
    except ValidationError:
        if isinstance(row, str | dict) or not isinstance(row, Iterable):
            raise
        return validate([None if isinstance(km, int | float | np.number) and km >= _NO_WAY else km for km in row])


Rounding = Literal["none", "round", "dimacs"]
Rows = tuple[Annotated[tuple[Amount | None, ...], WrapValidator(_marking_no_way)], ...]
Access = Literal["public", "destination", "private"]
Node = Annotated[int, Field(strict=True, ge=0)]
Way = Annotated[tuple[Node, ...], Field(min_length=2)]
Turn = Annotated[tuple[Node, ...], Field(min_length=3)]


class Matrix(Record):
    """Travel from each place (row) to each place (column), as lists or a NumPy array.

    None is no way, and so are infinity and the largest int64.
    """

    distances: Converted[Rows | None] = field("In km. Without them, hours times the vehicle's speed.", default=None)
    durations: Converted[Rows | None] = field("In hours. Without them, the vehicle's speed applies.", default=None)

    @model_validator(mode="after")
    def _check_not_empty(self) -> Self:
        if self.distances is None and self.durations is None:
            raise ValueError("the key 'distances' is missing. Add it, or 'durations', or both.")
        return self


class StreetGroup(Record):
    """Ways that keep the same rules."""

    one_way: Flag = field("Whether they run only from their first node to their last.", default=False)
    stopping: Flag = field("Whether places may be reached from them.", default=True)
    access: Access = field(
        '"public", "destination" for no through traffic, or "private" for places with no other street.',
        default="public",
        sparse=True,
    )
    ways: Converted[tuple[Way, ...]] = field("Each lists its nodes by number. Ways join where they share a node.")


class Streets(Record):
    """The street networks of trucks and robots."""

    snap_limit: Positive = field("The most km between a place and the street that serves it.", default=0.25)
    nodes: Converted[tuple[Point, ...]] = field("[x, y] points in the scenario's coordinates, numbered from 0.")
    truck: Parts[StreetGroup] = field("The ways that trucks may take.")
    robot: Converted[tuple[StreetGroup, ...] | None] = field(
        "The ways that robots may take. None is the trucks' ways, in both directions.", default=None
    )
    forbidden_turns: Converted[tuple[Turn, ...]] = field(
        "Each lists three or more nodes that no truck may pass one after the other.", default=(), sparse=True
    )

    def groups(self, vehicle: str) -> tuple[StreetGroup, ...]:
        if vehicle == "truck":
            return self.truck
        if self.robot is None:
            open_to_robots = {"public": "public", "destination": "public", "private": "private"}
            return tuple(
                group.model_copy(update={"one_way": False, "access": open_to_robots[group.access]})
                for group in self.truck
            )
        return self.robot

    def __repr__(self) -> str:
        return f"<Streets: {len(self.nodes)} nodes>"

    __str__ = __repr__

    @model_validator(mode="after")
    def _check_node_numbers(self) -> Self:
        for vehicle, groups in (("truck", self.truck), ("robot", self.robot or ())):
            for number, group in enumerate(groups):
                if (highest := max(map(max, group.ways), default=-1)) >= len(self.nodes):
                    way = next(index for index, way in enumerate(group.ways) if highest in way)
                    raise ValueError(
                        f"{vehicle}[{number}].ways[{way}] names the node {highest}, but there are {len(self.nodes)} "
                        "nodes. Number them from 0, in the order of 'nodes'."
                    )
        return self

    @model_validator(mode="after")
    def _check_turns(self) -> Self:
        """A turn that follows no way would forbid nothing, without a word."""
        nodes = {node for turn in self.forbidden_turns for node in turn}
        near = (way for group in self.truck for way in group.ways if nodes and not nodes.isdisjoint(way))
        joined = {frozenset(pair) for way in near for pair in pairwise(way)}
        for number, turn in enumerate(self.forbidden_turns):
            for one, other in pairwise(turn):
                if one == other or frozenset((one, other)) not in joined:
                    raise ValueError(
                        f"forbidden_turns[{number}] goes from the node {one} to {other}, which are not neighbours on "
                        "a way for trucks. List every node of the turn, from the one before it to the one after."
                    )
        return self


class TravelSpec(Record):
    """How far places lie apart.

    >>> km = htrd.Matrix(distances=[[0, 3], [4, 0]])  # 3 km out, and 4 back
    >>> travel = htrd.TravelSpec(metric="matrix", ids=["D", "A"], truck=km)
    >>> day = htrd.Scenario(depot={"id": "D"}, customers=[{"id": "A"}], travel=travel)
    >>> float(htrd.audit(day, htrd.Plan(tours=[{"stops": [{"at": "A"}]}])).tours.km[0])
    7.0
    """

    metric: Literal["manhattan", "euclidean", "matrix", "streets"] = field(
        'How legs are measured: "manhattan", "euclidean", "matrix" or "streets".', default="manhattan"
    )
    rounding: Rounding = field('Of each leg: "none", "round" to whole km or "dimacs" down to 0.1 km.', default="none")
    ids: Converted[tuple[Id, ...] | None] = field(
        "The places in the order of a matrix's rows. None is depot, hubs, parking, customers.", default=None
    )
    truck: Part[Matrix | None] = field('The trucks\' matrix, for the metric "matrix".', default=None)
    robot: Part[Matrix | None] = field("The robots' matrix. None is the trucks' distances.", default=None)
    streets: Part[Streets | None] = field('The networks, for the metric "streets".', default=None)

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        if self.metric == "matrix" and self.truck is None:
            raise ValueError('the metric \'matrix\' needs distances. Add "truck": {"distances": [[...], ...]}.')
        if self.metric == "streets" and self.streets is None:
            raise ValueError("the metric 'streets' needs the key 'streets'. `htrd build --streets FILE` writes it.")
        for key, metric in (("ids", "matrix"), ("truck", "matrix"), ("robot", "matrix"), ("streets", "streets")):
            if self.metric != metric and getattr(self, key) is not None:
                raise ValueError(f"{key!r} is not used by the metric {self.metric!r}. Remove it, or use {metric!r}.")
        return self

    def faults(self, place_ids: list[str]) -> list[str]:
        """What keeps the matrices from covering these places."""
        faults = []
        if self.ids is not None:
            listed = set(self.ids)
            if len(listed) < len(self.ids):
                twice = next(name for name in self.ids if self.ids.count(name) > 1)
                faults.append(f"travel.ids: {twice!r} is listed twice. List each place once.")
            missing = [name for name in place_ids if name not in listed]
            faults += [f"travel.ids: {name!r} is missing. Add it, with its row and column." for name in missing[:10]]
        size = len(place_ids if self.ids is None else self.ids)
        order = "depot, hubs, parking, customers" if self.ids is None else "travel.ids"
        for vehicle, matrix in (("truck", self.truck), ("robot", self.robot)):
            for key, rows in matrix or ():
                if rows is None:
                    continue
                where, remedy = f"travel.{vehicle}.{key}", f"Give {size}, one for each place in the order: {order}."
                if len(rows) != size:
                    faults.append(f"{where}: there are {len(rows)} rows. {remedy}")
                ragged = [number for number, row in enumerate(rows) if len(row) != size]
                faults += [f"{where}[{row}]: there are {len(rows[row])} entries. {remedy}" for row in ragged[:3]]
        return faults
