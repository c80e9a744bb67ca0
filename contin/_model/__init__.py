"""From text to checked symbolic equations. The text is parsed, never executed."""

from contin._model.ends.flux import flux_text
from contin._model.ends.orders import conditions_of, field_orders
from contin._model.files import bundled_names, load_model
from contin._model.layout import model_from_dict, model_to_dict
from contin._model.model import (
    Model,
    condition_lines,
    delay_values,
    forcing_period,
    kernel_uses,
    length_value,
    symbolic,
    unforced,
)
from contin._model.names import did_you_mean, known_name, normalise_name
from contin._model.numbers import parse_number
from contin._model.past.kernels import damped
from contin._model.profiles import field_expression, field_function
from contin._model.symbolic import (
    AGE,
    DIFFUSE,
    DX,
    INTEGRAL,
    MEAN,
    SIDES,
    Condition,
    Kernel,
    Symbolic,
    T,
    X,
    Y,
    field_symbol,
    mass_symbol,
    mentions,
    operator_name,
    parameter_symbol,
)
from contin._model.typeset import end_equations, latex, latex_definitions, latex_name

__all__ = [
    "AGE",
    "DIFFUSE",
    "DX",
    "INTEGRAL",
    "MEAN",
    "SIDES",
    "Condition",
    "Kernel",
    "Model",
    "Symbolic",
    "T",
    "X",
    "Y",
    "bundled_names",
    "condition_lines",
    "conditions_of",
    "damped",
    "delay_values",
    "did_you_mean",
    "end_equations",
    "field_expression",
    "field_function",
    "field_orders",
    "field_symbol",
    "flux_text",
    "forcing_period",
    "kernel_uses",
    "known_name",
    "latex",
    "latex_definitions",
    "latex_name",
    "length_value",
    "load_model",
    "mass_symbol",
    "mentions",
    "model_from_dict",
    "model_to_dict",
    "normalise_name",
    "operator_name",
    "parameter_symbol",
    "parse_number",
    "symbolic",
    "unforced",
]
