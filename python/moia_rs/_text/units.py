"""Telling a unit, as in "mass (kg)", from a qualifier, as in "mass (initial)"."""

import re

_PREFIXED = (
    "m g s A K mol cd Hz N Pa J W Wh Ah C V F Ω ohm Ohm S Wb T H L l t eV bar rad B bit Nm VA"
)
_PLAIN = (
    "h hr hrs hour hours min mins minutes sec secs seconds d day days yr years in inch ft mi lb "
    "lbs lbf lbm oz psi ksi kip atm deg degC degF degrees rpm dB dBm ppm hp gal mph kph ton tons "
    "tonne tonnes pct percent KG MM MPA GPA KN euro euros dollars"
)
_MONEY = "EUR USD GBP JPY CHF CNY CAD AUD SEK NOK DKK INR KRW BRL PLN"
_ONE = (
    rf"(?:(?:{'|'.join(_PLAIN.split())}|[kM]?(?:{'|'.join(_MONEY.split())}|[$€£¥])"
    rf"|[fpnuµμmcdhkMGT]?(?:{'|'.join(sorted(_PREFIXED.split(), key=len, reverse=True))})"
    r"|°[CF]?|[%‰℃])(?![^\W\d²³])(?:(?:\^|\*\*)?-?\d(?!\d)|[²³])?)"
)
#: A pattern, which minds letter case even inside one that does not.
UNIT = rf"(?-i:(?:1/)?{_ONE}(?:[*/·.-]{_ONE}){{0,5}})"
_BRACKETED = rf"\s?(?:\((?:{UNIT}(?: {UNIT})?|-)\)|\[(?:{UNIT}(?: {UNIT})?|-)\])"
#: A unit as it follows a name: "(kg)", "[kg]", "/ kg" or "in kg".
AFTER_A_NAME = rf"(?:{_BRACKETED}| ?/ {UNIT}| in {UNIT})"
_AT_THE_END = re.compile(rf"{AFTER_A_NAME}\s*+$")


def without_unit(heading: str) -> str:
    return _AT_THE_END.sub("", heading, count=1) if len(heading) < 200 else heading


def unbracketed(unit: str) -> str:
    return unit[1:-1] if unit[:1] + unit[-1:] in ("()", "[]") else unit


def stated_unit(heading: str) -> str:
    """The one that `without_unit` takes off, or nothing."""
    ending = heading[len(without_unit(heading)) :].strip()
    return unbracketed(ending.removeprefix("/ ").removeprefix("in "))


def without_trailing_unit(cell: str) -> str:
    """A number such as "12 mm", without its unit."""
    return re.sub(rf"(?<=\d) ?{UNIT}$", "", cell, count=1) if len(cell) < 200 else cell


def is_unit(cell: str) -> bool:
    """Whether a cell is a unit alone, as in the row below a table's headings."""
    return re.fullmatch(rf"{UNIT}(?: {UNIT})?|\[.{{0,20}}\]|\(\D.{{0,20}}\)", cell[:80]) is not None
