"""Self-contained HTML pages from Jinja templates. Every value is escaped unless it is `Markup`."""

import math
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context

from rebarsight.core.rounding import cut
from rebarsight.core.version import __version__
from rebarsight.report.language import Translator
from rebarsight.report.units import in_units


@cache
def environment() -> Environment:
    """Templates are named by their path inside this package."""
    templates = Environment(
        loader=PackageLoader("rebarsight.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["translated"] = pass_context(lambda context, notice: context["_"](notice))
    templates.filters["in_units"] = pass_context(lambda context, sentence: in_units(context["_"].units, sentence))
    templates.filters["fixed"] = _fixed
    templates.filters["cut"] = lambda number, decimals: _fixed(number and cut(number, decimals), decimals)
    templates.filters["chance"] = _chance
    templates.filters["css_string"] = _css_string
    return templates


def _fixed(number: float | None, decimals: int = 1) -> str:
    return "–" if number is None or not math.isfinite(number) else f"{number:.{decimals}f}"


def _chance(probability: float) -> str:
    if probability >= 0.01 or not probability:
        return f"{probability:.2g}"
    digits, power = f"{probability:.1e}".split("e-")
    return f"{digits} × 10⁻{str(int(power)).translate(str.maketrans('0123456789', '⁰¹²³⁴⁵⁶⁷⁸⁹'))}"


def _css_string(words: str) -> str:
    """Text for between a style sheet's quotes, where HTML's escapes do not apply."""
    return "".join(f"\\{ord(letter):06x}" for letter in words)


def render_page(template: str, /, *, lang: str = "en", units: str = "si", **context: Any) -> bytes:
    """Fill a template that extends `templates/page.html.j2`. In it, `_` translates a notice or a literal template."""
    words = Translator(lang, units)
    page = environment().get_template(template).render(context, _=words, lang=lang, version=__version__)
    return page.encode(errors="replace")  # a file name need not be valid Unicode
