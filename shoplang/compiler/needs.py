"""Resolves the names in needs and amounts of stock. Equal needs are one object."""

from collections.abc import Iterable, Sequence

from shoplang.compiler.faults import Consequence, Fault
from shoplang.compiler.operators import claims_of
from shoplang.compiler.session import Session
from shoplang.compiler.values import Claim, Claims, Symbol, blamed, suggest
from shoplang.exact import Num, show, simplest
from shoplang.ir.shop import Amount, Demand, Need, Resource

MACHINES = ("machine", "vehicle")


class Needs:
    def __init__(self, session: Session, resources: dict[str, Resource]) -> None:
        self._session, self.resources = session, resources
        self._by_value: dict[Symbol | Claims, Need] = {}
        self._shared: dict[Need, Need] = {(): ()}
        self._shortages: dict[tuple[int, ...], tuple[str | None, tuple[Need, ...]]] = {}
        """By the needs' identities. The needs are kept, or a later one could take over an identity."""

    def members(self, symbol: Symbol, kinds: Sequence[str], role: str) -> list[str]:
        """The resource that `symbol` names, or those of its group. `role` says what takes only these `kinds`."""
        names = [symbol.name] if symbol.name in self.resources else self._session.groups.get(symbol.name)
        if names is None or symbol.op is not None:
            raise self._unknown(symbol)
        for name in names:
            if (kind := self.resources[name].kind) not in kinds:
                hint = "write `consumes:` or `produces:` for a stock" if kind == "stock" else f"name a {kinds[0]}"
                raise Fault(f"`{name}` is a {kind}, so it cannot be {role}", hint, symbol.span)
        return names

    def _unknown(self, symbol: Symbol) -> Fault:
        if self._session.has_gaps and symbol.word in self._session.words.declared:
            return Consequence()
        group = self._session.groups.get(symbol.word)
        hint = suggest(symbol.name, group or [*self._session.groups, *self.resources], "there are")
        if group and len(group) <= 14:
            hint = suggest("", group, f"the group `{symbol.word}` has")
        return blamed(f"there is no resource `{symbol}`", hint, symbol).at(symbol.span)

    def need(self, value: Symbol | Claims | None) -> Need:
        if value is None:
            return ()
        found = self._by_value.get(value)
        if found is None:
            demands = [self._demand(claim) for claim in claims_of(value)]
            found = tuple(demand for demand in demands if demand.units)
            if clash := self._machine_clash(found):
                raise Fault(clash, "a machine does one thing at a time; for several alike, use a group or a `pool`")
            found = self._by_value[value] = self._shared.setdefault(found, found)
        return found

    def _demand(self, claim: Claim) -> Demand:
        options = [name for each in claim.options for name in self.members(each, (*MACHINES, "pool"), "in a need")]
        first = claim.options[0]
        if not claim.is_any and first.name not in self.resources:
            hint = f"write `any({first})` for one of its members, or name one, as in `{options[0]}`"
            raise Fault(f"`{first}` is a group", hint, first.span)
        _check_units(claim)
        return Demand(options=tuple(dict.fromkeys(options)), units=claim.units)

    def _machine_clash(self, need: Need) -> str | None:
        """Why there are not enough different machines for it, if so."""
        demands = [each for each in need if all(self.resources[name].kind != "pool" for name in each.options)]
        for demand in demands:
            if type(demand.units) is not int:
                return f"{show(demand.units)} of {_listed(demand.options)} is not a whole number of machines"
            options = set(demand.options)
            wanted = sum(each.units for each in demands if options.issuperset(each.options))
            if wanted > len(options):
                have = "it is a single machine" if len(options) == 1 else f"there are only {len(options)}"
                return f"this needs {show(wanted)} of {_listed(demand.options)} at once, but {have}"
        return None

    def held_again(self, need: Need, held: Sequence[Need]) -> bool:
        return self._machine_clash((*need, *(demand for each in held for demand in each))) is not None

    def shortage(self, *needs: Need) -> str | None:
        """Why the pools are never large enough for these needs together, if so."""
        key = tuple(map(id, needs))
        if key not in self._shortages:
            self._shortages[key] = self._shortage([demand for need in needs for demand in need]), needs
        return self._shortages[key][0]

    def _shortage(self, demands: list[Demand]) -> str | None:
        fixed: dict[tuple[str, ...], Num] = {}
        for demand in demands:
            earlier = fixed.get(demand.options, 0)
            fixed[demand.options] = earlier + demand.units if len(demand.options) == 1 else max(earlier, demand.units)
        for options, units in fixed.items():
            pools = [self.resources[name] for name in options if self.resources[name].kind == "pool"]
            if pools and not (units.denominator == 1 and units <= len(options) - len(pools)):
                largest = max(max(pool.calendar.values) for pool in pools)
                if units > largest:
                    return f"needs {show(units)} of {_listed(options)}, whose size is never above {show(largest)}"
        return None

    def amounts(self, value: Claims | None) -> tuple[Amount, ...]:
        if value is None:
            return ()
        totals: dict[str, Num] = {}
        for claim in value.parts:
            symbol = claim.options[0]
            names = self.members(symbol, ("stock",), "consumed or produced")
            if claim.is_any or names != [symbol.name]:
                raise Fault(
                    "each amount must name one stock", "for a choice of stocks, write a `mode` each", symbol.span
                )
            _check_units(claim)
            totals[symbol.name] = simplest(totals.get(symbol.name, 0) + claim.units)
        return tuple(Amount(stock=name, amount=total) for name, total in totals.items() if total)


def _check_units(claim: Claim) -> None:
    if claim.units < 0:
        first = claim.options[0]
        raise Fault(f"an amount of `{first}` cannot be negative, but it is {show(claim.units)}", "check the data")


def _listed(names: Iterable[str]) -> str:
    listed = list(names)
    return f"`{listed[0]}`" if len(listed) == 1 else f"`any({', '.join(listed[:3])}{', ...' * (len(listed) > 3)})`"
