"""Telling the user which of their values a model has left out."""

import math
from collections.abc import Iterable

from .._core import _native, warn
from .._problem import Problem

_OFF = 'penalties=None, or "none" in a TOML file'


class Warned:
    """It gives one warning for each value, however many models leave that out."""

    def __init__(self, problem: Problem, known: Iterable[_native.Guess] = ()) -> None:
        self._keys = {key for guess in known for key in _keys(problem, guess)}

    def of(self, problem: Problem, guesses: Iterable[_native.Guess], has_ids: bool = True) -> None:
        for guess in guesses:
            is_new = self._keys.isdisjoint(keys := _keys(problem, guess))
            self._keys.update(keys)
            if is_new:
                warn(_message(problem.outputs[guess.output], guess, has_ids))


def _keys(problem: Problem, guess: _native.Guess) -> list[str]:
    name = problem.outputs[guess.output]
    keys = [f"{name} is {guess.value}"]
    if guess.is_penalty and guess.value:
        # A penalty that grows with a violation has no two values alike.
        keys.append(f"{name} has a penalty of order {math.floor(math.log10(abs(guess.value)))}")
    return keys


def _message(name: str, guess: _native.Guess, has_id: bool) -> str:
    found = f"{name} = {guess.value:.7g}" + f" (id {guess.id})" * has_id
    if guess.is_penalty:
        return (
            f"{found} looks like a penalty, so the models take it, and any worse value, for a "
            f"failure. If it is one, give the problem penalties={{{name!r}: {guess.value:.7g}}}; "
            f"if not, give {_OFF}"
        )
    if guess.expected is None:
        return (
            f"{found} looks like filler, as only evaluations that failed give it, so the models "
            f"leave it out. To take every value as it is, give the problem {_OFF}"
        )
    return (
        f"{found} looks like a wild reading, as the results around it suggest "
        f"{guess.expected:.3g}. The models leave it out unless another bears it out. If it is "
        f"wrong, amend it; to take every value as it is, give the problem {_OFF}"
    )
