"""Equations as inline SVG outlines, which need no fonts and no scripts."""

import html

from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from contin._model import Model, end_equations, latex, latex_definitions
from contin._model.typeset import definition_lines

_SIZE = 18  # pixels
_LONGEST = 2000  # characters of LaTeX; beyond this, text reads better and is quicker
_MOST = 40  # equations and definitions, likewise
_FRACTION, _DISPLAYED = r"\frac", r"\dfrac"
_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}


def equations_html(model: Model) -> str:
    """The equations, conditions and definitions, each with its source text for screen readers."""
    rates = [f"d{field}/dt = {text}" for field, text in model.equations.items()]
    definitions = definition_lines(model)
    lines = [
        *zip(rates, latex(model).values(), strict=True),
        *end_equations(model),
        *zip(definitions, latex_definitions(model).values(), strict=True),
    ]
    quick = len(rates) + len(definitions) <= _MOST
    return "\n".join(
        f'<div class="equation">{typeset(formula, source) if quick else _code(source)}</div>'
        for source, formula in lines
    )


def typeset(formula: str, source: str) -> str:
    """One formula, or its source if it cannot be set."""
    if len(formula) > _LONGEST:
        return _code(source)
    font = FontProperties(family="STIXGeneral", math_fontfamily="stix")
    try:
        path = TextPath((0, 0), f"${formula.replace(_FRACTION, _DISPLAYED)}$", _SIZE, font)
    except (ValueError, RecursionError):
        return _code(source)
    outline = "".join(
        _COMMANDS[code] + " ".join(f"{value:.2f}" for value in values) if code in _COMMANDS else "Z"
        for values, code in path.iter_segments(simplify=False)
    )
    box = path.get_extents().padded(1)
    return (
        f'<svg role="img" aria-label="{html.escape(source)}" width="{box.width:.0f}" '
        f'viewBox="{box.x0:.2f} {-box.y1:.2f} {box.width:.2f} {box.height:.2f}">'
        f'<path transform="scale(1,-1)" fill="currentColor" d="{outline}"/></svg>'
    )


def _code(source: str) -> str:
    return f"<code>{html.escape(source)}</code>"
