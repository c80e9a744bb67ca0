"""Why a continuation ended."""

from dataclasses import dataclass

_MESSAGES = {
    "boundary": "reached the end of the range",
    "closed": "closed on itself",
    "special_point": "ends at a special point",
    "unbounded": "the solution grows without bound; narrow the range to leave that part out",
    "no_convergence": (
        "Newton's method fails even at the smallest step; the solution may leave the domain of a "
        "function in the equations here. Narrow the range, or start from another guess"
    ),
    "ill_determined": (
        "a characteristic root is so near zero that the state is ill-determined: rounding errors "
        "move it, and may decide its stability. A front or spike far from the ends has such an "
        "exponentially small root, and a branch that runs flat into another has a small one. The "
        "state may well exist beyond; narrow the range"
    ),
    "max_steps": "used up its steps; narrow the range, or allow a longer step",
    "interrupted": "was interrupted; what had been computed is kept",
}
_COMPLETE = ("boundary", "closed", "special_point", "period_diverges")


@dataclass(frozen=True)
class Stop:
    """The reason at one end of a branch or curve: a name for programs, a message for people."""

    reason: str
    message: str

    @property
    def complete(self) -> bool:
        """Whether nothing more was to be found beyond this end."""
        return self.reason in _COMPLETE


def stop(reason: str) -> Stop:
    """One of the stepper's own reasons, with its message."""
    return Stop(reason, _MESSAGES[reason])
