"""The stations of a line, with the time that each one and each of its blocks takes."""

from typing import NamedTuple

from shoplang.checker.line import Design
from shoplang.exact import Num
from shoplang.ir.line import Line
from shoplang.plans.plan import Plan


class Block(NamedTuple):
    operations: tuple[str, ...]
    time: Num


class Station(NamedTuple):
    blocks: list[Block]
    time: Num


def stations_of(line: Line, plan: Plan) -> list[Station]:
    design = Design(line, plan.stations or ())
    return [
        Station(
            [Block(tuple(operation.name for operation in block), design.block_time(block)) for block in blocks],
            design.station_time(blocks),
        )
        for blocks in design.stations
    ]
