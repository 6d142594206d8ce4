"""Each option gets the calendar in which all its resources are open."""

from collections.abc import Iterable

from shoplang.diagnostics import Diagnostic, ShopError, Span
from shoplang.exact import show
from shoplang.lowering.draft import Draft, Option, Work


def keep_open_hours(draft: Draft) -> None:
    """An operation that must be performed, yet fits no open stretch in any way, is an error."""
    if not draft.hours.closing:
        return
    faults: dict[Span, Diagnostic] = {}
    for work, op in draft.operations():
        if op.modes[0].begun:
            continue
        options = in_open_hours(draft, work.options)
        if not options and not work.optional:
            faults.setdefault(work.span, _fits_nowhere(draft, work))
        work.options = options
    if faults:
        raise ShopError(faults.values())


def in_open_hours(draft: Draft, options: Iterable[Option]) -> list[Option]:
    """The options with their calendars, less those that fit nowhere. A length of 0 ignores calendars."""
    kept = []
    for option in options:
        calendar = _calendar_of(draft, option)
        if calendar is None or option.most == 0:
            kept.append(option)
            continue
        if option.least == 0:
            kept.append(option._replace(most=0))
        room = draft.hours.room(calendar, option.pause)
        if room is None or (room > 0 and room >= option.least):
            kept.append(option._replace(calendar=calendar))
    return kept


def _calendar_of(draft: Draft, option: Option) -> int | None:
    return draft.hours.shared_by(name for name, _ in option.uses + option.held)


def _fits_nowhere(draft: Draft, work: Work) -> Diagnostic:
    option = min(work.options, key=lambda option: option.least)
    calendar = _calendar_of(draft, option)
    assert calendar is not None
    room = draft.hours.room(calendar, option.pause) or 0
    names = [f"`{name}`" for name, _ in option.uses + option.held if name in draft.hours.closing]
    subject = f"{names[0]} is" if len(names) == 1 else f"{' and '.join(names)} are together"
    unit = draft.shop.unit
    hours = f"open for only {show(room)} {unit} {'in all' if option.pause else 'at a time'}" if room else "never open"
    message = f"`{work.name}` fits no open stretch: it takes {show(option.least)} {unit}, and {subject} {hours}"
    hint = "lengthen the open hours" + (
        ", or let it stop and go on with `pause: true`" * (room > 0 and not option.pause)
    )
    return Diagnostic(message, work.span, hint)
