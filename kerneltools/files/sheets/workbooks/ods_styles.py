"""OpenDocument's number styles, as the format codes that xlsx and xls have."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from .stored import attributes, local


def format_codes(styles: Iterable[Element]) -> dict[str, str]:
    """Each cell style's format for positive numbers, as far as `shown_as` reads it."""
    numbers, cells = {}, {}
    for style in styles:
        given = attributes(style)
        if local(style.tag).endswith("-style") and "name" in given:
            numbers[given["name"]] = style
        elif given.get("family") == "table-cell" and "name" in given:
            cells[given["name"]] = given

    def code(name: str) -> str:
        seen = set()
        while name in cells and name not in seen:
            if (
                style := numbers.get(cells[name].get("data-style-name", ""))
            ) is not None:
                # A format in sections refers to the first, and is itself the last.
                if (first := style.find("{*}map")) is not None:
                    style = numbers.get(attributes(first)["apply-style-name"], style)
                return _code(style)
            seen.add(name)
            name = cells[name].get("parent-style-name", "")
        return ""

    return {name: code(name) for name in cells}


def _code(style: Element) -> str:
    if local(style.tag) == "percentage-style":
        return "0%"
    code = ""
    for part in style:
        kind, given = local(part.tag), attributes(part)
        if kind == "text" and part.text:
            code += '"{}"'.format(part.text.replace('"', "").replace(";", ""))
        elif kind == "currency-symbol" and part.text:
            code += f"[${part.text}-{given.get('language')}-{given.get('country', '')}]"
        elif kind == "number":
            plain = (
                given.get("decimal-places", "0") == "0"
                and given.get("grouping") != "true"
                and "display-factor" not in given
                and not len(part)
            )
            # No id is longer, and a damaged file may ask for any number of zeros.
            digits = min(int(given.get("min-integer-digits", 1)), 99)
            code += "0" * digits if plain else "#"
    return code
