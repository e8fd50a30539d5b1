"""Numbers, dates and names as people write them."""

import datetime as dt
import re
import unicodedata

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class Unreadable(ValueError):
    """A value that is refused. The message gives the value and the remedy; the caller adds the place."""


def plain(text: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def parse_number(text: str, decimal_mark: str | None = None) -> float:
    body = text.strip()
    scale = 100 if body.endswith("%") else 1
    body = body.removesuffix("%").strip()
    if decimal_mark == ",":
        body = body.replace(",", ".")
    if not _NUMBER.fullmatch(body):
        raise Unreadable(f"'{text}' is not a number. Type a number such as 0.035 or 3.5%.")
    return float(body) / scale


def parse_date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text.strip())
    except ValueError:
        raise Unreadable(f"'{text}' is not a date. Write it as 2022-12-31.") from None
