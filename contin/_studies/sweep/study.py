"""What a sweep runs in each cell: a verb, a study of the model file, or the user's function."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from contin._errors import InputError
from contin._galerkin import System
from contin._model import Model, normalise_name
from contin._results import Result
from contin._studies.plan.cache import StudyCache
from contin._studies.plan.choice import Choice
from contin._studies.plan.keys import choice
from contin._studies.plan.studies import VERBS, Study, read_studies, verb_function
from contin._studies.sweep.job import Job


def checked_job(
    source: Model | System, swept: tuple[str, ...], study: Any, options: Any, keep: bool | None
) -> Job:
    """The job, if the study can be called with these options."""
    if not isinstance(options := options or {}, Mapping):
        raise InputError('options must be a mapping, such as {"until": 2000}')
    if callable(study):
        name, function = getattr(study, "__name__", "<"), study
        name = "a function" if name.startswith("<") else name
    else:
        model = source.model if isinstance(source, System) else source
        name, function = study, _named(model, swept, study, bool(options))
    arguments: tuple[Any, ...] = ()
    keywords = dict(options)
    try:
        with contextlib.suppress(ValueError):  # some compiled functions have no signature
            signature = inspect.signature(function)
            vary = signature.parameters.get("vary")
            if vary and vary.kind is vary.POSITIONAL_ONLY and "vary" in keywords:
                arguments = (keywords.pop("vary"),)
            signature.bind(source, *arguments, **keywords)
    except TypeError as error:
        raise InputError(
            f"the study ({name}) cannot be called with the options given: {error}. Give them as "
            "options={...}"
        ) from None
    return Job(source, name, function, arguments, keywords, keep)


def _named(model: Model, swept: tuple[str, ...], name: Any, options: bool) -> Callable[..., Any]:
    """A verb's name always means the verb, even if a study of the file is called so."""
    if isinstance(name, str) and name in VERBS:
        return verb_function(name)
    plan = {key: study for key, study in read_studies(model).items() if study.verb != "converge"}
    name = choice(name, "study", dict.fromkeys([*VERBS, *plan]))
    if options:
        raise InputError(f"the study {name} takes its options from the model file")
    study: Study | None = plan[name]
    while study:
        for key in study.settings.get("set", {}):
            if normalise_name(key) in swept:
                raise InputError(f"the study {study.name} sets {key}, so that cannot be swept")
        study = study.earlier
    return functools.partial(_from_file, name)


def _from_file(name: str, source: Model | System) -> Result:
    model = source.model if isinstance(source, System) else source
    return StudyCache(Choice.of(source)).result(read_studies(model)[name])
