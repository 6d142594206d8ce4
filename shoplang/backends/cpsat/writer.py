"""Writes a model in CP-SAT's own format, the text form of `cp_model.proto`.

OR-Tools' `cp_model` module does the same, but importing it loads pandas, which takes longer than most small models
take to prove. Here, too, each variable gets its hint as it is made, so that the hint is always complete.
"""

from collections.abc import Callable, Iterable
from collections.abc import Sequence as Items

from ortools.sat.python import cp_model_helper

from shoplang.backends.cpsat.linear import FALSE, TRUE, Linear, Literal, counted, fixed, total
from shoplang.diagnostics import InternalError

_LINES_AT_ONCE = 1000


class StoppedError(Exception):
    """The model is no longer wanted."""


class Writer:
    """A constraint applies if all the literals `when` are true. Those that cannot fail are left out."""

    def __init__(self, must_stop: Callable[[], bool]) -> None:
        self._must_stop = must_stop
        self._proto = cp_model_helper.CpModelProto()
        self._lines: list[str] = []
        self._constraints = 0
        self._lows: list[int] = []
        self._highs: list[int] = []
        self._hints: list[int] = []
        self.integer(1, 1, 1)

    def finish(self, objective: Linear, lower: int, upper: int, hinted: bool) -> cp_model_helper.CpModelProto:
        """The model. CP-SAT's objective lacks the offset, so that it stays whole."""
        if objective.terms:
            self._lines.append(f"objective{{{_terms(objective)} {_domain(objective, [(lower, upper)])}}}")
        else:
            self.within(objective, [(lower, upper)])
        if hinted:
            self._lines.append(f"solution_hint{{vars:{list(range(len(self._hints)))} values:{self._hints}}}")
        self._flush()
        return self._proto

    def integer(self, low: int, high: int, hint: int) -> Linear:
        return self.integer_in([(low, high)], hint)

    def integer_in(self, ranges: Items[tuple[int, int]], hint: int) -> Linear:
        """A variable in one of `ranges`, which rise and do not touch."""
        low, high = ranges[0][0], ranges[-1][1]
        self._lows.append(low)
        self._highs.append(high)
        self._hints.append(hint if any(since <= hint <= to for since, to in ranges) else low)
        self._write(f"variables{{domain:{[end for ends in ranges for end in ends]}}}")
        return Linear(((len(self._hints) - 1, 1),))

    def boolean(self, hint: bool) -> Literal:
        return self.integer(0, 1, int(hint)).terms[0][0]

    def hint_of(self, value: Linear) -> int:
        return value.offset + sum([self._hints[variable] * factor for variable, factor in value.terms])

    def holds(self, literal: Literal) -> bool:
        """Whether the literal is true in the hint."""
        return bool(self._hints[literal]) if literal >= 0 else not self._hints[~literal]

    def range_of(self, value: Linear) -> tuple[int, int]:
        low = high = value.offset
        for variable, factor in value.terms:
            ends = (self._lows[variable] * factor, self._highs[variable] * factor)
            low, high = low + ends[factor < 0], high + ends[factor > 0]
        return low, high

    def within(self, value: Linear, ranges: Items[tuple[int, int]], *when: Literal) -> None:
        low, high = self.range_of(value)
        ranges = [(max(since, low), min(to, high)) for since, to in ranges if max(since, low) <= min(to, high)]
        if not ranges:
            self.clause(~literal for literal in when)
        elif ranges != [(low, high)] and FALSE not in when:
            self._constrain(f"linear{{{_terms(value)} {_domain(value, ranges)}}}", when)

    def at_most(self, left: Linear, right: Linear, *when: Literal) -> None:
        difference = left.minus(right)
        self.within(difference, [(self.range_of(difference)[0], 0)], *when)

    def equal(self, left: Linear, right: Linear, *when: Literal) -> None:
        self.within(left.minus(right), [(0, 0)], *when)

    def clause(self, literals: Iterable[Literal]) -> None:
        open_literals = [literal for literal in literals if literal != FALSE]
        if TRUE not in open_literals:
            self._constrain(f"bool_or{{literals:{open_literals}}}")

    def exactly_one(self, literals: Iterable[Literal]) -> None:
        self._constrain(f"exactly_one{{literals:{list(literals)}}}")

    def one_of(self, hints: Items[bool], when: Literal) -> list[Literal]:
        """A literal for each hint: exactly one is true if `when` is, and else none."""
        if len(hints) == 1:
            return [when]
        if len(hints) == 2 and when == TRUE:
            first = self.boolean(hints[0])
            return [first, ~first]
        literals = [self.boolean(hint) for hint in hints]
        self.exactly_one([*literals, ~when])
        return literals

    def any_of(self, literals: Items[Literal]) -> Literal:
        if len(literals) <= 1 or TRUE in literals:
            return TRUE if TRUE in literals else literals[0] if literals else FALSE
        result = self.boolean(any(map(self.holds, literals)))
        self.clause([~result, *literals])
        self._constrain(f"bool_and{{literals:{[~literal for literal in literals]}}}", [~result])
        return result

    def only_if(self, value: Linear, literal: Literal) -> Linear:
        """`value` if the literal is true, and else 0."""
        low, high = self.range_of(value)
        if literal == TRUE:
            return value
        if literal == FALSE or low == high:
            return counted(literal, low)
        result = self.integer(min(0, low), max(0, high), self.hint_of(value) * self.holds(literal))
        self.equal(result, value, literal)
        self.equal(result, fixed(0), ~literal)
        return result

    def variable_for(self, value: Linear) -> Linear:
        """The same value with one variable at most."""
        if len(value.terms) <= 1:
            return value
        result = self.integer(*self.range_of(value), self.hint_of(value))
        self.equal(result, value)
        return result

    def maximum(self, values: Items[Linear]) -> Linear:
        ranges = [self.range_of(value) for value in values]
        low = max(low for low, _ in ranges)
        rivals = [value for value, (least, high) in zip(values, ranges, strict=True) if high > low or least == low]
        if len(rivals) == 1:
            return rivals[0]
        result = self.integer(low, max(high for _, high in ranges), max(map(self.hint_of, rivals)))
        self._constrain(f"lin_max{{target{_sum(result)} exprs:[{','.join(map(_sum, rivals))}]}}")
        return result

    def at_most_as_many(self, literals: Iterable[Literal], literal: Literal) -> None:
        """At most one of `literals` is true, and none unless `literal` is."""
        self.at_most(total(map(counted, literals)), counted(literal))

    def interval(self, start: Linear, size: Linear, end: Linear, present: Literal = TRUE) -> int:
        """Each of the three has one variable at most. If it is present, `start + size == end`."""
        self._constrain(f"interval{{start{_sum(start)} size{_sum(size)} end{_sum(end)}}}", [present])
        return self._constraints - 1

    def no_overlap(self, intervals: list[int]) -> None:
        if len(intervals) > 1:
            self._constrain(f"no_overlap{{intervals:{intervals}}}")

    def cumulative(self, demands: Items[tuple[int, Linear]], capacity: Linear) -> None:
        """`demands` are (interval, units)."""
        intervals, units = [interval for interval, _ in demands], ",".join(_sum(units) for _, units in demands)
        self._constrain(f"cumulative{{capacity{_sum(capacity)} intervals:{intervals} demands:[{units}]}}")

    def circuit(self, arcs: Items[tuple[int, int, Literal]]) -> None:
        """The true arcs (from, to, literal) form one tour of all nodes but those with a true loop."""
        tails, heads, literals = map(list, zip(*arcs, strict=True))
        self._constrain(f"circuit{{tails:{tails} heads:{heads} literals:{literals}}}")

    def _constrain(self, body: str, when: Items[Literal] = ()) -> None:
        self._constraints += 1
        conditions = [literal for literal in when if literal != TRUE]
        self._write(f"constraints{{enforcement_literal:{conditions} {body}}}")

    def _write(self, line: str) -> None:
        self._lines.append(line)
        if len(self._lines) >= _LINES_AT_ONCE:
            if self._must_stop():
                raise StoppedError
            self._flush()

    def _flush(self) -> None:
        if not self._proto.merge_text_format("\n".join(self._lines)):
            raise InternalError("CP-SAT could not read the model written for it")
        self._lines.clear()


def _terms(value: Linear) -> str:
    factors: dict[int, int] = {}
    for variable, factor in value.terms:
        factors[variable] = factors.get(variable, 0) + factor
    return f"vars:{list(factors)} coeffs:{list(factors.values())}"


def _sum(value: Linear) -> str:
    return f"{{{_terms(value)} offset:{value.offset}}}"


def _domain(value: Linear, ranges: Items[tuple[int, int]]) -> str:
    return f"domain:{[end - value.offset for ends in ranges for end in ends]}"
