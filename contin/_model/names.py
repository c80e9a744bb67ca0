"""Names as people type and paste them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from contin._errors import InputError
from contin._model import limits

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma sigma tau upsilon phi chi psi omega"
)
GREEK = {chr(ord("α") + place): name for place, name in enumerate(_SMALL.split())}
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items()}
RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
RAISED_LETTERS = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᵝᵞᵟᶿ"
SUPERSCRIPTS = RAISED_DIGITS + RAISED_LETTERS
INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff"

_SPELLED = str.maketrans(GREEK | dict.fromkeys(INVISIBLE, "") | {"∆": "Delta"})
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_RATE = re.compile(r"[d∂](\w+)\s*/\s*[d∂]t|(\w+)(?:['′’]|\([xt, ]+\))+")


def normalise_name(text: str) -> str:
    """The plain spelling of a name: ``τ`` is ``tau`` and ``d₁`` is ``d1``."""
    if text.isascii() or any(character in SUPERSCRIPTS for character in text):
        return text.strip()
    return unicodedata.normalize("NFKC", text).translate(_SPELLED).strip()


def checked_name(text: object, what: str) -> str:
    """The plain spelling of a name that a model declares."""
    name = normalise_name(text) if isinstance(text, str) else ""
    if what == "field" and (rate := _RATE.fullmatch(name)):
        raise field_alone(rate[1] or rate[2])
    if not _NAME.fullmatch(name) or len(name) > limits.NAME_LENGTH:
        raise InputError(
            f"{shorten(text)} cannot name a {what}: use up to {limits.NAME_LENGTH} Latin or Greek "
            "letters, digits and _, starting with a letter"
        )
    return name


def field_alone(field: str) -> InputError:
    """The error for an equation named ``du/dt`` or ``u_t``."""
    return InputError(f'an equation is named by its field alone: write {field} = "..."')


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """``"; did you mean tau?"``, or nothing if no known name is close."""

    def plain(text: str) -> str:
        return text.lower().replace("_", "")

    spellings = {plain(candidate): candidate for candidate in known}
    wanted = plain(name[: limits.NAME_LENGTH])
    cutoff = 0.5 if len(wanted) <= 2 else 0.6
    close = difflib.get_close_matches(wanted, spellings, n=1, cutoff=cutoff)
    return f"; did you mean {spellings[close[0]]}?" if close else ""


def known_name(text: object, known: Iterable[str], what: str) -> str:
    """The one of ``known`` that ``text`` spells. ``what`` is "parameter", "field" or the like."""
    names = list(known)
    name = normalise_name(text) if isinstance(text, str) else ""
    if name in names:
        return name
    listing = f"The {what}s are {', '.join(names[:40])}" if names else f"There are no {what}s"
    raise InputError(f"unknown {what} {shorten(text)}{did_you_mean(name, names) or '.'} {listing}")


def shorten(value: object) -> str:
    """A value as it is quoted in a message."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
