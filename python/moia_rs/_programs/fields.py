"""Numbers in fields of a fixed width."""

import math
import re

#: The format of a field that holds as many digits as fit, as in {wall:8fit}.
FIT = re.compile(r"([<>]?)([1-9]\d*)fit")
_WIDTH = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?0?([1-9]\d*)")
#: CalculiX reads no more of a number than this, and would cut its exponent off.
LONGEST_FREE = 20


def _forms(value: float, digits: int) -> list[str]:
    """With a point, by which Fortran tells a real from an integer."""
    mantissa, _, exponent = f"{value:#.{digits - 1}e}".partition("e")
    forms = [f"{mantissa}E{int(exponent)}"]
    if -20 < int(exponent) < digits:
        plain = f"{value:#.{digits - 1 - int(exponent)}f}"
        forms[:0] = [plain, re.sub(r"^(-?)0\.(?=\d)", r"\1.", plain)]
    return [re.sub(r"(\.\d+?)0+(?=E|$)", r"\1", form) for form in forms]


def _oddness(form: str) -> tuple[bool, bool, int]:
    return "E" in form, not re.search(r"\d\.\d", form), len(form)


def shortened(value: object, width: int) -> str:
    """The text, of at most `width` characters, that is nearest to a value."""
    text = str(value)
    if isinstance(value, float) and math.isfinite(value) and (len(text) > width or "e" in text):
        forms = [form for digits in range(17, 0, -1) for form in _forms(value, digits)]
        fitting = (form for form in forms if len(form) <= width)
        text = min(
            fitting, key=lambda form: (abs(float(form) - value), *_oddness(form)), default=text
        )
    if len(text) > width:
        raise ValueError(f"{text} does not fit in {width} characters")
    return text


def formatted(value: object, spec: str) -> str:
    if fit := FIT.fullmatch(spec):
        align = fit[1] or ("<" if isinstance(value, str) else ">")
        return format(shortened(value, int(fit[2])), align + fit[2])
    return format(value, spec)


def overflow(text: str, spec: str) -> str | None:
    """What to say if a format names a width, and the text is wider."""
    if (width := _WIDTH.match(spec)) and len(text) > int(width[1]):
        return (
            f"wider than {width[1]} characters, which would shift a deck's other fields; "
            f"for as many digits as fit, use the format {width[1]}fit"
        )
    return None
