"""The `travel` part of a scenario, as data."""

from typing import Literal, Self

from pydantic import model_validator

from scenarios.record import Amount, Id, Record

Rounding = Literal["none", "round", "dimacs"]
Rows = tuple[tuple[Amount | None, ...], ...]


class Matrix(Record):
    """Km, and optionally hours, from each place (row) to each place (column). `null` means no way."""

    distances: Rows
    durations: Rows | None = None


class TravelSpec(Record):
    """How far places lie apart."""

    metric: Literal["manhattan", "euclidean", "matrix"] = "manhattan"
    rounding: Rounding = "none"
    ids: tuple[Id, ...] | None = None
    truck: Matrix | None = None
    robot: Matrix | None = None

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        if self.metric == "matrix" and self.truck is None:
            raise ValueError('the metric \'matrix\' needs distances. Add "truck": {"distances": [[...], ...]}.')
        for key in ("ids", "truck", "robot"):
            if self.metric != "matrix" and getattr(self, key) is not None:
                raise ValueError(f"{key!r} is not used by the metric {self.metric!r}. Remove it, or use 'matrix'.")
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
