"""Computing a formula without a spreadsheet, for templates' stored values and the examples in the docs.

It knows constants, array constants, names, `ALM_` functions and INDEX.
"""

import re
from collections.abc import Mapping
from typing import Any

from openpyxl.formula.tokenizer import Token, Tokenizer

from almanac_addin.function import call


def evaluate(formula: str, names: Mapping[str, Any]) -> Any:
    """The value of a formula, given the value of each name in it."""
    tokens = [token for token in Tokenizer("=" + formula.removeprefix("=")).items if token.type != Token.WSPACE]
    tokens.reverse()
    value = _term(tokens, names)
    if tokens:
        raise ValueError(f"'{tokens[-1].value}' cannot be computed in {formula}.")
    return value


def without_gaps(formula: str) -> str:
    """With an empty text for each skipped argument. Both take the default, but LibreOffice reads a gap as 0."""
    return re.sub(r"""("(?:[^"]|"")*")|(?<=[(,])\s*(?=,)|(?<=,)\s*(?=\))""", lambda match: match[1] or '""', formula)


def names_in(formula: str) -> list[str]:
    """The names that a formula refers to."""
    return [token.value for token in Tokenizer(formula).items if token.subtype == Token.RANGE]


def _term(tokens: list[Token], names: Mapping[str, Any]) -> Any:
    if tokens[-1].type == Token.SEP or tokens[-1].subtype == Token.CLOSE:
        return None
    token = tokens.pop()
    if token.type == Token.OP_PRE and token.value == "-":
        return -_term(tokens, names)
    if token.type == Token.ARRAY:
        return _items(tokens, names)
    if token.type == Token.FUNC:
        (arguments,) = _items(tokens, names)
        if token.value == "INDEX(":
            return arguments[0][int(arguments[1]) - 1][int(arguments[2]) - 1]
        return call(token.value.removesuffix("("), *([] if arguments == [None] else arguments))
    if token.subtype == Token.NUMBER:
        return float(token.value)
    if token.subtype == Token.TEXT:
        return token.value[1:-1].replace('""', '"')
    if token.subtype == Token.LOGICAL:
        return token.value == "TRUE"
    return names[token.value]


def _items(tokens: list[Token], names: Mapping[str, Any]) -> list[list[Any]]:
    """The rows of values up to the closing bracket."""
    rows: list[list[Any]] = [[]]
    while True:
        rows[-1].append(_term(tokens, names))
        token = tokens.pop()
        if token.subtype == Token.CLOSE:
            return rows
        if token.type != Token.SEP:
            raise ValueError(f"The operator '{token.value}' cannot be computed here.")
        if token.subtype == Token.ROW:
            rows.append([])
