"""Computing the studies of a plan, each truncation of each once."""

from typing import Any

from contin._errors import ComputationError, ContinError
from contin._results import Result
from contin._studies.plan.choice import Choice
from contin._studies.plan.selection import nearest
from contin._studies.plan.studies import Study, verb_function


class StudyCache:
    """Keeps results and failures, since claims and later studies ask for them again."""

    def __init__(self, choice: Choice | None = None) -> None:
        self._choice = choice or Choice()  # in place of each study's own
        self._done: dict[tuple[Study, Choice], Result | ContinError] = {}

    def choice(self, study: Study) -> Choice:
        """What is fixed of a study's truncation, also through the one that it starts from."""
        earlier = self.choice(study.earlier) if study.earlier and study.start else Choice()
        return self._choice.over(study.truncation).over(earlier)

    def result(self, study: Study, choice: Choice | None = None) -> Result:
        """On this truncation, or else as the study says."""
        key = (study, (choice or Choice()).over(self.choice(study)))
        if key not in self._done:
            try:
                self._done[key] = compute(study, self._source(*key))
            except ContinError as error:
                self._done[key] = error
        outcome = self._done[key]
        if isinstance(outcome, ContinError):
            raise outcome
        return outcome

    def _source(self, study: Study, choice: Choice) -> Any:
        if study.earlier is None or study.start is None:
            return choice.source(study.model)
        name = study.earlier.name
        try:
            candidates = study.start.candidates(self.result(study.earlier, choice))
        except ContinError:
            raise ComputationError(f"it starts from the study {name}, which failed") from None
        if not candidates:
            raise ComputationError(f"the study {name} has no {study.start} to start from")
        return nearest(candidates, study.start.near).result


def compute(study: Study, source: Any) -> Result:
    """The study's verb, from a given source."""
    ranges = (study.vary,) if study.vary else ()
    result: Result = verb_function(study.verb)(source, *ranges, **study.options)
    return result
