"""A front in the file of `results/stored.py`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from signofrac.modeling.units import Units
from signofrac.results.result import Result, Status
from signofrac.results.stored import Field, result_content, result_in
from signofrac.tradeoff.pareto.front import Front


def front_content(front: Front, units: dict[str, Units]) -> dict[str, Any]:
    content = front._fields("status", "reason", "complete", "width", "optimistic", "pessimistic")
    # A list, since the corners rely on the order, which tools for JSON do not keep in an object.
    content["objectives"] = [{"name": name, "sense": sense} for name, sense in front.senses.items()]
    content["compromise"] = front.compromise and result_content(front.compromise, units)
    content["points"] = [result_content(point, units) for point in front]
    return content | front._fields("nodes", "seconds")


def front_in(field: Field, units: Mapping[str, Units]) -> Front:
    senses = dict(field["objectives"].each(lambda o: (o["name"].text(), o["sense"].one_of("min", "max"))))

    def corners(rows: Field) -> Any:
        values = rows.each(lambda row: row.each(Field.number, len(senses)))
        return np.array(values, dtype=float).reshape(len(values), len(senses))

    def point(entry: Field) -> Result:
        if (result := result_in(entry, units)).objectives.keys() != senses.keys():
            raise entry["objectives"].fault(f"the values of {', '.join(senses):.60}")
        return replace(result, objectives={name: result.objectives[name] for name in senses})

    return Front(
        status=field["status"].one_of(*get_args(Status)),
        reason=field["reason"].optional(Field.text),
        complete=field["complete"].flag(),
        senses=senses,
        points=field["points"].each(point),
        width=field["width"].optional(Field.number),
        optimistic=corners(field["optimistic"]),
        pessimistic=corners(field["pessimistic"]),
        compromise=field["compromise"].optional(lambda entry: result_in(entry, units)),
        nodes=field["nodes"].count(),
        seconds=field["seconds"].number(),
    )
