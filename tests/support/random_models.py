"""Seeded tiny models that mix the language's constructs. All compile, and most are feasible."""

from random import Random

CORE = (
    "modes",
    "teams",
    "pools",
    "stocks",
    "windows",
    "instants",
    "halves",
    "resolution",
    "dates",
    "horizon",
    "orders",
    "after",
    "skipping",
    "requires",
    "caps",
    "objectives",
    "twins",
)
PLANT = (*CORE, "calendars", "pauses", "setups", "waits", "holds", "routes", "budgets", "transport", "breaks")


def random_model(seed, features=CORE, always=()):
    """The text of a model with about a third of `features`, and with all of `always`."""
    random = Random(seed)
    chosen = {name for name in features if random.random() < (0.33 if name in CORE else 0.4)}
    return _Writer(random, chosen | set(always)).model()


def _block(statements):
    present = [statement for statement in statements if statement]
    return f" {{ {'; '.join(present)} }}" if present else ""


class _Writer:
    def __init__(self, random, features):
        self.random, self.features = random, features
        self.pick, self.number = random.choice, random.randint
        self.machines = ["m[1]", "m[2]", "m[3]"][: self.pick([2, 2, 3])]
        self.sizes = dict(zip("abc", self.pick([(2, 2), (2, 3), (1, 2, 2), (2, 1, 1), (1, 1, 2)]), strict=False))
        if "twins" in features:
            self.sizes = dict(zip("ab", self.pick([(1, 2), (2, 1), (1, 3)]), strict=True))
        self.operations = []
        """Those that rules may name, as `job.op`."""
        self.metrics = ["makespan", "flow_time", "work", "cost", "waiting"]
        self.has_due_dates = self.uses("objectives") or self.uses("caps")
        self.has_vehicles = self.uses("transport", 0.8)
        self.is_attached = self.uses("setups", 0.3)
        self.may_skip = False

    def uses(self, feature, share=1.0):
        return feature in self.features and self.random.random() < share

    def maybe(self, feature, share, text):
        return text if self.uses(feature, share) else ""

    def model(self):
        keys = [self.maybe("horizon", 1, f"horizon: {self.number(12, 28)}")]
        keys.append(self.maybe("resolution", 1, f"resolution: {self.pick([1, 1, 2])}"))
        parts = [f'shop "Random"{_block(keys)}', *self.resources(), self.setup(), self.transport()]
        parts += [self.job(name, size) for name, size in self.sizes.items()]
        if self.uses("twins") and len(self.sizes) == 2:
            parts.append(parts[-2].replace("job a", "job twin").replace("a.p", "twin.p"))
        parts += [*self.rules(), self.maybe("breaks", 0.2, "plan nominal"), self.objective()]
        return "\n".join(filter(None, parts)) + "\n"

    def gap(self):
        """Closed hours, which lie on any grid that a model here has."""
        start = 2 * self.number(0, 3)
        return f"during({start}..{start + self.pick([2, 2, 4])})"

    def resources(self):
        for name in ["m[1..2]", *self.machines[2:]] if self.uses("twins", 0.6) else self.machines:
            hours = self.pick([f"1 - {self.gap()}", f"1 - {self.gap()} - during(12..14)"])
            yield f"machine {name}" + _block(
                [
                    self.maybe("dates", 0.25, f"ready: {self.number(1, 3)}"),
                    self.maybe("calendars", 0.6, f"open: {hours}") or self.maybe("pauses", 0.7, f"open: {hours}"),
                    self.maybe("budgets", 0.4, f"budget: {self.number(4, 9)}"),
                    self.maybe("transport", 0.9, f"at: {self.number(1, 3)}"),
                    self.maybe("setups", 0.5, f"state: {{ colour: {self.number(1, 2)} }}"),
                    self.maybe("breaks", 0.3, "breaks jam { rate: 1 / 4; repair: 2 }"),
                ]
            )
        if self.features & {"pools", "setups", "holds"}:
            size = self.maybe("calendars", 0.6, f"2 - {self.pick([1, 2])} * {self.gap()}") or "2"
            yield "pool crew" + _block([f"size: {size}", self.maybe("budgets", 0.5, f"budget: {self.number(6, 14)}")])
        if self.uses("setups"):
            yield "machine fitter" + _block([self.maybe("calendars", 0.4, f"open: 1 - {self.gap()}")])
        if self.uses("holds"):
            yield "machine jig[1..2]" + _block(
                [
                    self.maybe("calendars", 0.3, f"open: 1 - {self.gap()}"),
                    self.maybe("transport", 0.4, "at: 2"),
                    self.maybe("budgets", 0.4, f"budget: {self.number(4, 9)}"),
                    self.maybe("breaks", 0.4, "breaks slip { rate: 1 / 2; repair: 1 }"),
                ]
            )
        if self.uses("stocks"):
            level = self.number(1, 3)
            delivery = self.maybe("calendars", 0.6, f" + 2 * during({2 * self.number(1, 3)}..)")
            most = self.maybe("stocks", 0.1 if delivery else 0.3, f"max: {level + self.number(1, 2)}")
            yield "stock parts" + _block([f"level: {level}{delivery}", most])

    def setup(self):
        if not self.uses("setups"):
            return ""
        times = ["1", "2", "if prev.colour == next.colour then 0 else 2", "abs(prev.colour - next.colour)"]
        times.append("if prev.colour == 1 and next.colour == 3 then 4 else if next.colour == 2 then 0 else 1")
        statements = []
        for name in ["clean", "tune"][: self.pick([1, 1, 2])]:
            need = self.pick(["", "", " on fitter", " on crew", " on 2 * crew", " on any(fitter, crew)"])
            keys = [
                self.maybe("pauses", 0.4, "pause: true"),
                self.maybe("setups", 0.3, f"cost: {self.pick(['1', '2', 'next.colour'])}"),
                self.maybe("setups", 0.15, f"limit: {self.number(1, 3)}"),
            ]
            statements.append(f"step {name}{need} takes {self.pick(times)}{_block(keys)}")
        statements.append(self.maybe("setups", 0.25, "forbid: prev.colour == 3 and next.colour == 1"))
        statements.append("attached: true" if self.is_attached else "")
        self.metrics.append("setup_time")
        targets = ["m", "m", "m[1]", *(["jig"] if self.uses("holds") else [])]
        return f"setup on {self.pick(targets)}{_block(statements)}"

    def transport(self):
        if not self.uses("transport"):
            return ""
        loaded = f"loaded: {self.pick(['1', '2', 'abs(from - to)', 'if from < to then 0 else 2'])}"
        if not self.has_vehicles:
            return f"transport{_block([loaded])}"
        keys = [
            self.maybe("transport", 0.6, f"at: {self.number(1, 3)}"),
            self.maybe("dates", 0.3, "ready: 2"),
            self.maybe("calendars", 0.4, f"open: 1 - {self.gap()}"),
        ]
        empty = self.maybe("transport", 0.6, f"empty: {self.pick(['0', '1', '2 * abs(from - to)'])}")
        fleet = f"vehicle cart[1..{self.pick([1, 1, 2])}]{_block(keys)}"
        return f"{fleet}\ntransport by any(cart){_block([loaded, empty])}"

    def job(self, name, size):
        needs_chains = self.uses("transport") or self.is_attached
        order = self.pick(["open", "free"]) if self.uses("orders", 0.6) and not needs_chains else "chain"
        if order == "free" and "waiting" in self.metrics:
            self.metrics.remove("waiting")
        skips = self.uses("skipping", 0.5)
        self.may_skip |= skips
        earlier = [each for each in self.sizes if each < name] + self.operations
        keys = [
            f"order: {order}" if order != "chain" else "",
            self.maybe("dates", 0.4, f"release: {self.number(1, 4)}"),
            self.maybe("dates", 0.2, f"deadline: {self.number(9, 18)}"),
            f"due: {self.number(2, 9)}" if self.has_due_dates and (name == "a" or self.number(0, 3)) else "",
            self.maybe("objectives", 0.4, f"weight: {self.number(2, 3)}"),
            self.maybe("after", 0.3, f"after: {self.pick(earlier)}") if earlier else "",
            f"skip_cost: {self.number(1, 8)}" if skips else "",
            self.maybe("waits", 0.15, "wait: 0..2") if order == "chain" and name == "b" else "",
            self.maybe("setups", 1, f"let colour = {self.number(1, 3)}"),
        ]
        statements = [self.operation(name, op, order) for op in "pqr"[:size]]
        if self.uses("routes", 0.5):
            self.offer_routes(name, statements, order)
        if order == "chain" and self.uses("holds", 0.7) and not any("hold" in each for each in statements):
            self.hold_some(statements)
        return "\n  ".join([f"job {name} {{", *filter(None, keys), *statements]) + "\n}"

    def offer_routes(self, job, statements, order):
        at = self.random.randrange(len(statements))
        names = self.pick([["x"], ["x"], ["pqr"[at]], ["x", "y"], [] if len(statements) > 1 else ["x"]])
        others = [self.operation(job, name, order, plain=True) for name in names]
        if len(others) == 2 and self.number(0, 1):
            others = [f"choose {{ route left {{ {others[0]} }}; route right {{ {others[1]} }} }}"]
        if order == "chain" and others and self.uses("holds", 0.3):
            others = [f"hold jig[2] {{ {'; '.join(others)} }}"]
        if self.uses("requires", 0.5):
            others.append(f"require start({job}) >= {self.number(1, 4)}")
        other = "; ".join(others)
        statements[at] = f"choose {{ route one {{ {statements[at]} }}; route two {{ {other} }} }}"

    def hold_some(self, statements):
        for need in self.pick([["jig[1]"], ["any(jig)"], ["crew"], ["jig[1] + crew"], ["jig[1]", "crew"]]):
            first = self.random.randrange(len(statements))
            last = self.number(first, len(statements) - 1) + 1
            inside = "; ".join(statements[first:last])
            if "crew" in need:
                inside = inside.replace("2 * crew", "crew")
            statements[first:last] = [f"hold {need} {{ {inside} }}"]

    def operation(self, job, name, order, plain=False):
        earlier = [each for each in self.operations if order == "free" or not each.startswith(job)]
        keys = []
        if order == "chain" and name != "p":
            keys.append(self.maybe("waits", 0.6, f"wait: {self.pick(['0', '0', '1..', '2..4', '0..2'])}"))
        if not plain:
            pinned = self.maybe("dates", 0.07, f"start: {self.pick([4, 6, 8])}")
            keys.append(pinned or self.maybe("dates", 0.15, f"release: {self.number(1, 5)}"))
            keys.append(self.maybe("dates", 0.1, f"deadline: {self.number(12, 16)}"))
            keys.append(self.maybe("after", 0.3, f"after: {self.pick(earlier)}") if earlier else "")
            self.operations.append(f"{job}.{name}")
        keys.append(self.maybe("setups", 0.2, f"let colour = {self.number(1, 3)}"))
        if not plain and self.uses("modes", 0.5):
            modes = [f"mode{head}{_block(own)}" for head, own in (self.mode(), self.mode())]
            return f"op {name}{_block([*modes, *keys])}"
        head, own = self.mode()
        return f"op {name}{head}{_block([*own, *keys])}"

    def mode(self):
        """`on ... takes ...`, and the keys that go with it."""
        need = [self.pick(self.machines)]
        if self.uses("modes", 0.25):
            need = ["any(m)"]
        elif self.uses("teams", 0.3):
            need = [self.pick(["m[1] + m[2]", "m[2] + any(m)", "2 * any(m)", ""])]
        need.append(self.maybe("pools", 0.6, self.pick(["crew", "crew", "2 * crew"])))
        place = self.maybe("transport", 0.15, f"at: {self.number(1, 3)}")
        if place and self.has_vehicles and self.random.random() < 0.6:
            need.append("any(cart)")
        flows = ["consumes: parts", "produces: parts", "consumes: parts; produces: parts"]
        flows.append(self.pick(["consumes: 2 * parts; produces: parts", "produces: 2 * parts"]))
        keys = [
            place,
            self.maybe("pauses", 0.6, "pause: true"),
            self.maybe("stocks", 0.5, self.pick(flows)),
            self.maybe("objectives", 0.4, f"cost: {self.number(1, 4)}"),
            self.maybe("breaks", 0.3, "breaks snag { rate: 1 / 2; repair: 1 }"),
        ]
        needs = " + ".join(filter(None, need))
        return f"{needs and ' on ' + needs} takes {self.length()}", keys

    def length(self):
        least = 0 if self.uses("instants", 0.35) else self.number(1, 3)
        if self.uses("windows", 0.4):
            return f"{least}..{self.pick(['', least + 2, least + 3])}"
        return f"{least}.5" if self.uses("halves", 0.4) else str(least)

    def rules(self):
        if self.uses("requires"):
            for _ in range(self.number(1, 2)):
                yield f"require {self.relation()}"
        if self.has_due_dates:
            self.metrics += ["tardiness", "max_tardiness", "late_jobs", "earliness"]
        if self.uses("caps"):
            metric = self.pick(self.metrics)
            least, most = {"makespan": (9, 18), "flow_time": (18, 40), "work": (9, 16)}.get(metric, (3, 12))
            yield f"require {metric} <= {self.number(least, most)}"

    def relation(self):
        one, other = self.random.sample(self.operations, 2)
        kind = self.pick(["lag", "lag", "lag", "date", "same", "same_order"])
        if kind == "same_order":
            return "same_order(m)"
        if kind == "same" and self.uses("modes"):
            return f"{self.pick(['', 'not '])}same(m, {one}, {other})"
        if kind == "date":
            return self.pick([f"end({one[0]}) <= {self.number(6, 12)}", f"start({one}) >= {self.number(1, 5)}"])
        if one[0] == other[0]:
            one, other = max(one, other), min(one, other)
        else:
            one, other = self.pick([one, one, one[0]]), self.pick([other, other, other[0]])
        left, right = self.pick(["start", "end"]), self.pick(["start", "end"])
        return f"{left}({one}) {self.pick(['>=', '>=', '<=', '=='])} {right}({other}) + {2 * self.number(0, 2)}"

    def objective(self):
        ranks = [["makespan"]]
        if self.uses("objectives"):
            ranks = [self.random.sample(self.metrics, self.pick([1, 1, 2])) for _ in range(self.pick([1, 1, 2]))]
        if self.may_skip and "cost" not in ranks[0]:
            ranks[0].append("cost")
        sums = (" + ".join(self.maybe("objectives", 0.3, "2 * ") + metric for metric in rank) for rank in ranks)
        return "minimize " + " then ".join(sums)
