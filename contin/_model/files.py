"""Model files: the bundled ones and the user's."""

import os
from importlib import resources
from pathlib import Path

from contin._errors import InputError
from contin._model import limits
from contin._model.layout import model_from_dict
from contin._model.model import Model
from contin._model.names import did_you_mean, shorten
from contin._model.toml import decodings, read_toml


def bundled_names() -> tuple[str, ...]:
    """The names of the models that come with contin."""
    files = resources.files("contin.models").iterdir()
    return tuple(sorted(file.name[:-5] for file in files if file.name.endswith(".toml")))


def load_model(name_or_path: str | os.PathLike[str]) -> Model:
    """A bundled model by its name, or the model in a TOML file."""
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(f"a model is loaded by name or path, not from {shorten(name_or_path)}")
    text = os.fspath(name_or_path)
    if text in bundled_names() and not os.path.isfile(text):
        data = (resources.files("contin.models") / f"{text}.toml").read_bytes()
    else:
        data = _read(text)
    errors = []
    # A wrong code page turns a symbol into a letter that no name may hold, and so is refused.
    for content in decodings(data):
        try:
            if "\0" not in content:
                return model_from_dict(read_toml(content), Path(text).stem)
        except InputError as error:
            errors.append(error)
    reason = errors[0] if errors else "this is not a text file; a model is written in TOML"
    raise InputError(f"{text}: {reason}")


def _read(text: str) -> bytes:
    try:
        with open(os.path.expanduser(text), "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        names = bundled_names()
        nearby = [f"{text}.toml"] if os.path.isfile(f"{text}.toml") else names
        raise InputError(
            f"there is no model file or bundled model {text!r}{did_you_mean(text, nearby) or '.'} "
            f"The bundled models are {', '.join(names)}"
        ) from None
    except (OSError, ValueError) as error:
        folder = os.path.isdir(os.path.expanduser(text))  # Windows would only deny permission
        reason = "it is a directory" if folder else getattr(error, "strerror", error)
        raise InputError(f"cannot read the model file {shorten(text)}: {reason}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{text} is larger than {limits.FILE_BYTES} bytes, the limit for a model")
    return data
