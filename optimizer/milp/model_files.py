"""A model as LP or free MPS text. CBC's own writer keeps five decimals, too few for a window that is just met."""

from collections.abc import Iterator

import mip

_TERMS_PER_LINE = 6  # some readers limit a line's length


def lp_lines(model: mip.Model) -> Iterator[str]:
    """Every variable must be binary, or continuous with a finite lower bound."""
    yield from ("Minimize", f" cost: {_sum(model.objective.expr or {model.vars[0]: 0.0})}", "Subject To")
    for constraint in model.constrs:
        row = constraint.expr
        yield f" {constraint.name}: {_sum(row.expr)} {row.sense.strip('=')}= {0.0 - row.const!r}"
    yield "Bounds"
    for variable in model.vars:
        if variable.var_type != mip.BINARY and _has_ceiling(variable):
            yield f" {variable.lb!r} <= {variable.name} <= {variable.ub!r}"
        elif variable.lb:
            yield f" {variable.name} >= {variable.lb!r}"
    yield "Binaries"
    yield from (f" {variable.name}" for variable in model.vars if variable.var_type == mip.BINARY)
    yield "End"


def mps_lines(model: mip.Model) -> Iterator[str]:
    rows = [(constraint.name, constraint.expr) for constraint in model.constrs]
    entries = [[("cost", variable.obj)] for variable in model.vars]
    for name, row in rows:
        for variable, factor in row.expr.items():
            entries[variable.idx].append((name, factor))
    yield from ("NAME htrd FREE", "ROWS", " N cost")
    yield from (f" {'LGE'['<>='.index(row.sense)]} {name}" for name, row in rows)
    yield "COLUMNS"
    for variable, column in zip(model.vars, entries, strict=True):
        yield from (f" {variable.name} {name} {factor!r}" for name, factor in column)
    yield "RHS"
    yield from (f" RHS {name} {-row.const!r}" for name, row in rows if row.const)
    yield "BOUNDS"
    for variable in model.vars:
        if variable.lb:
            yield f" LO BOUND {variable.name} {variable.lb!r}"
        if _has_ceiling(variable):
            yield f" {'BV' if variable.var_type == mip.BINARY else 'UP'} BOUND {variable.name} {variable.ub!r}"
    yield "ENDATA"


def _has_ceiling(variable: mip.Var) -> bool:
    return variable.ub < 1e29


def _sum(terms: dict[mip.Var, float]) -> str:
    parts = [f"{'-' if factor < 0 else '+'} {abs(factor)!r} {variable.name}" for variable, factor in terms.items()]
    lines = [" ".join(parts[first : first + _TERMS_PER_LINE]) for first in range(0, len(parts), _TERMS_PER_LINE)]
    return "\n   ".join(lines)
