"""Adding up the measures, and the energy that the search makes of them.

Each charge is added `times` times: 1 to book it, -1 to take it back, and 0 only to learn its energy.
"""

from shoplang.backends.native.listing.tables import BY_ELAPSED, BY_MODE, FIRST_RANK, OVERRUN, Row, Rows, Tables
from shoplang.kernels.units import inlined, kernel

_DEARER, _CHEAPER = 1.15, 0.985
_CHEAPEST, _DEAREST = 0.05, 1e6
_SHADOW_STEP = 1.02


@inlined
def charge(measure: Row, amount: int, times: int) -> float:
    measure["total"] += times * amount
    energy: float = measure["weight"] * amount
    return energy


@inlined
def charge_task(tables: Tables, measures: Rows, task: Row, place: Row, times: int) -> float:
    """What a task adds by its mode and its own times."""
    energy = 0.0
    for index in range(task["charges"], task["charges_end"]):
        row = tables.charges[index]
        if row["basis"] == BY_MODE:
            amount = tables.cells[row["by_mode"] + place["mode"]]
        elif row["basis"] == BY_ELAPSED:
            amount = row["amount"] * (place["end"] - place["start"])
        else:
            stays = place["start"] == row["start"] and tables.cells[row["by_mode"] + place["mode"]] == 1
            amount = 0 if stays else row["amount"]
        energy += charge(measures[row["measure"]], amount, times)
    overrun = max(place["start"] - task["latest_start"], place["end"] - task["deadline"])
    if overrun > 0:
        energy += charge(measures[OVERRUN], overrun, times)
        place["slope"] = measures[OVERRUN]["weight"]
    return energy


@inlined
def charge_changeover(charges: Rows, measures: Rows, changeover: Row, times: int) -> float:
    energy = 0.0
    for index in range(changeover["charges"], changeover["charges_end"]):
        energy += charge(measures[charges[index]["measure"]], charges[index]["amount"], times)
    return energy


@inlined
def charge_job(terms: Rows, measures: Rows, job: Row, last: Row, times: int) -> float:
    """What a job adds by ending with the place `last`, whose slope this raises."""
    energy, lateness = 0.0, last["end"] - job["due"]
    for index in range(job["terms"], job["terms_end"]):
        term = terms[index]
        measure = measures[term["measure"]]
        rate = term["tardiness"] if lateness > 0 else -term["earliness"]
        amount = term["completion"] * last["end"] + rate * lateness + (term["late"] if lateness > 0 else 0)
        energy += charge(measure, amount, times)
        last["slope"] += measure["weight"] * (term["completion"] + (rate if lateness else 0))
    return energy


@kernel
def charge_peaks(measures: Rows, makespan: int, max_tardiness: int) -> None:
    for index in range(len(measures)):
        measure = measures[index]
        measure["total"] += measure["makespan"] * makespan + measure["max_tardiness"] * max_tardiness


@kernel
def peak_weights(measures: Rows) -> tuple[float, float]:
    """The energy of a tick of makespan, and of one of the largest tardiness."""
    on_makespan = on_tardiness = 0.0
    for index in range(len(measures)):
        measure = measures[index]
        on_makespan += measure["weight"] * measure["makespan"]
        on_tardiness += measure["weight"] * measure["max_tardiness"]
    return on_makespan, on_tardiness


@kernel
def rise(measures: Rows) -> float:
    """The energy of the totals, less that of the kept totals."""
    energy = 0.0
    for index in range(len(measures)):
        measure = measures[index]
        total, kept, limit = measure["total"], measure["kept"], measure["limit"]
        if total != kept:
            energy += measure["shadow"] * (total - kept) + measure["price"] * (max(total, limit) - max(kept, limit))
    return energy


@kernel
def keep_totals(measures: Rows) -> None:
    for index in range(len(measures)):
        measures[index]["kept"] = measures[index]["total"]


@kernel
def within_limits(measures: Rows, ranks: int) -> bool:
    """Whether the kept totals keep every rule. The limits on the objective's ranks are no rules."""
    for index in range(len(measures)):
        if measures[index]["kept"] > measures[index]["limit"] and not FIRST_RANK <= index < FIRST_RANK + ranks:
            return False
    return True


@kernel
def reprice(measures: Rows) -> None:
    """A limit gets dearer while it is broken and cheaper while all are kept, so the search stays near their edge."""
    easing = _CHEAPER if within_limits(measures, 0) else 1.0
    for index in range(len(measures)):
        measure = measures[index]
        room, usual = measure["limit"] - measure["kept"], measure["usual_price"]
        price = measure["price"] * (_DEARER if room < 0 else easing)
        measure["price"] = min(max(price, _CHEAPEST * usual), _DEAREST * usual)
        if measure["margin"]:
            shadow = measure["shadow"] * (_SHADOW_STEP if room < measure["margin"] else 1 / _SHADOW_STEP)
            measure["shadow"] = min(max(shadow, usual / _DEAREST), _DEAREST * usual)
            measure["price"] = max(measure["price"], 4 * measure["shadow"])
        measure["weight"] = measure["shadow"] + (measure["price"] if room <= 0 else 0.0)
