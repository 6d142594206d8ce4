"""The templates of pages and pictures. Whatever they print is escaped, so users' text stays text."""

from functools import cache
from importlib import resources

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from shoplang.reports.findings import Share, number
from shoplang.reports.text import printable


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def _asset(name: str) -> Markup:
    return Markup((resources.files("shoplang.reports") / "assets" / name).read_text(encoding="utf-8"))


def _printed(value: object) -> object:
    """XML has no way to hold control characters. A bare float is a coordinate."""
    if type(value) is str:
        return printable(value).replace("\ufffe", "?").replace("\uffff", "?")
    return f"{value:.1f}".removesuffix(".0") if type(value) is float else value


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("shoplang.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_printed,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals["asset"] = _asset
    environment.filters["number"] = number
    environment.tests["share"] = lambda value: isinstance(value, Share)
    return environment
