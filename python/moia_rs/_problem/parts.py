"""What a problem is made of, and what the inner layers work out from that."""

from collections.abc import Mapping

import numpy as np

from .._core import Displayed, brief, numeric, unknown
from .compounds import Compound
from .constraints import Constraint
from .judging import Expansion, Formulas, Scenarios
from .penalties import Penalties
from .rules import OfParams, Rule, describe, name_of
from .space import Space
from .units import Units
from .variables import Variable


class ProblemParts(Displayed):
    """The base of `Problem`. A pickle of an earlier release lacks the parts that have defaults."""

    name: str
    named: bool
    variables: dict[str, Variable | Compound]
    objectives: dict[str, str]
    constraints: dict[str, Constraint]
    outputs: list[str]
    rules: tuple[Rule, ...] = ()
    repair: OfParams | None = None
    penalties: Penalties = "auto"
    when: Mapping[str, str] = {}
    formulas: Mapping[str, str] = {}
    scenarios: Scenarios = Scenarios()
    units: Units = Units()
    baseline: Mapping[str, object] | None = None
    #: A command works its own formulas out, unless there are others or scenarios.
    _output_formulas: Mapping[str, str] = {}
    #: The full path of the TOML file that it was read from.
    _file: str | None = None
    _space: Space | None = None
    _judge: Formulas | None = None
    _expansion: Expansion | None = None

    @property
    def space(self) -> Space:
        """How the variables lie in the columns of X. It is no part of the public interface."""
        return self._space or self._current_space()

    def _current_space(self) -> Space:
        """A program may have edited `variables`. Each new optimizer comes here first."""
        space = self._space
        if space is None or space.variables != self.variables or space.when != self.when:
            self._space = space = Space(self.variables, self.when)
            self._judge, self._expansion = None, None
        if self._judge is not None and self._judge.goals != (self.objectives, self.constraints):
            self._judge = None
        return space

    @property
    def is_raw(self) -> bool:
        """Whether an evaluation's results have yet to be judged. It is not public."""
        return bool(self.formulas or self.scenarios.each)

    @property
    def has_formulas(self) -> bool:
        """Whether that is so, or a command has formulas of its own. It is not public."""
        return self.is_raw or bool(self._output_formulas)

    @property
    def _texts(self) -> dict[str, str]:
        """A command's formulas, and then its own."""
        return {**self._output_formulas, **self.formulas}

    @property
    def judge(self) -> Formulas:
        """All the formulas, and the raw results that they read. It is not public."""
        if self._judge is None:
            for name in self.formulas.keys() & self._output_formulas:
                raise ValueError(f"{name} is among both the formulas and the outputs; keep one")
            self._judge = Formulas(
                self._texts, self.space, self.scenarios, self.objectives, self.constraints
            )
        return self._judge

    @property
    def expansion(self) -> Expansion:
        """The rows that are evaluated for each design. It is not public."""
        if self._expansion is None or self._expansion.is_named != self.named:
            self._expansion = Expansion(self.scenarios, self.space, self.named)
        return self._expansion

    @property
    def results(self) -> list[str]:
        """The names of what an evaluation must give: the outputs, or what formulas make them of."""
        return self.judge.results if self.is_raw else self.outputs

    @property
    def has_plain_order(self) -> bool:
        """Whether the results can be given without their names. It is not public."""
        return (
            len(self.results) < 2
            or not self.is_raw
            or set(self.results) <= {*self.outputs} - self.formulas.keys()
        )

    def _check_order(self) -> None:
        if not self.has_plain_order:
            raise ValueError(
                f"the formulas read {brief(self.results)}, so give the results by name"
            )

    def _as_baseline(self, given: object) -> dict[str, object]:
        space = self._current_space()
        try:
            if isinstance(given, Mapping):
                for name in given.keys() & {*self.outputs}:
                    raise ValueError(f"{name} is a result; if it is known, give it with `initial`")
                for name in given.keys() - space.variables.keys() - space.flat.keys():
                    raise ValueError(unknown("variable", name, space.variables))
                point = space.point(given)
            elif (row := numeric("the values", given)).shape == (len(space.flat),):
                point = row.tolist()
            else:
                raise ValueError(f"it is {brief(given)}; give each variable's value by its name")
        except KeyError as error:
            raise ValueError(f"the baseline lacks {error}; give every variable") from None
        except ValueError as error:
            raise ValueError(f"the baseline: {error}") from None
        return space.record(space.accepted(np.array(point), lambda _: "the baseline")[0].tolist())

    def _baseline_row(self) -> list[float] | None:
        """The baseline as a row of X."""
        if self.baseline is None:
            return None
        space = self._current_space()
        point = np.array(space.point(self.baseline))
        return list(space.accepted(point, lambda _: "the baseline")[0].tolist())

    def _statement(self) -> dict[str, list[tuple[str, str]]]:
        """For each kind of part, the name of each, if it has one, and what is said of it."""
        space, penalties = self._current_space(), self.penalties
        baseline = space.readable({name: [x] for name, x in (self.baseline or {}).items()})
        return {
            "variable": [(name, space.describe(name)) for name in self.variables],
            "objective": list(self.objectives.items()),
            "constraint": [(name, str(limit)) for name, limit in self.constraints.items()],
            "formula": list(self._texts.items()),
            "scenarios": [("", self.scenarios.described(self.units))] * bool(self.scenarios),
            "rule": [("", describe(rule)) for rule in self.rules],
            "repair": [("", name_of(self.repair))] * (self.repair is not None),
            "penalty": [
                (name, ", ".join(map(str, values)))
                for name, values in (penalties.items() if isinstance(penalties, dict) else ())
            ],
            "baseline": [(name, str(value)) for name, [value] in baseline.items()],
        }

    @property
    def is_screened(self) -> bool:
        """Whether there are rules or a repair. It is no part of the public interface."""
        return bool(self.rules) or self.repair is not None
