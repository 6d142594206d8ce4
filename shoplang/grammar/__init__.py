"""From text to syntax nodes."""

from shoplang.grammar.parser import parse, parse_expression

__all__ = ["parse", "parse_expression"]
