"""The base of the public calculators, which are thin: a method, and its latest evaluation."""

from typing import Any, ClassVar

from .._system import Selection
from .contract import Method
from .evaluation import Evaluation


class Calculator:
    _method: Method
    _latest: Evaluation | None = None
    # The properties that an analyzer offers too. On several ranks, arrays are None off rank 0.
    _RESULTS: ClassVar[tuple[str, ...]] = ()

    def _evaluate(self, selection: Selection) -> None:
        self._latest = Evaluation.of(self._method, selection)

    @property
    def _result(self) -> Evaluation:
        if self._latest is None:
            raise AttributeError("there is no result yet: call compute() first")
        return self._latest


def method_of(calculator: Calculator) -> Method:
    return calculator._method


def result_names(calculator: Calculator) -> tuple[str, ...]:
    return calculator._RESULTS


def evaluation_of(calculator: Any, system: Any, **selection: Any) -> Evaluation:
    """Evaluate through `compute`, which a user's subclass may extend. Collective."""
    before = calculator._latest
    calculator.compute(system, **{key: v for key, v in selection.items() if v is not None})
    found = calculator._result
    if found.ranks.size > 1:  # or else reading the user's calculator could hang
        calculator._latest = before
    return found


def showing(calculator: Calculator, evaluation: Evaluation) -> Calculator:
    """A twin of the calculator whose results are those of this evaluation."""
    twin = object.__new__(type(calculator))
    vars(twin).update(vars(calculator), _latest=evaluation)
    return twin
