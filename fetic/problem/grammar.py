"""The parser of formulas. It turns text into a postfix program and runs nothing."""

import math
import re
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from fetic.errors import InputError
from fetic.problem.messages import shown, suggestion

MAX_LENGTH = 2000
MAX_DEPTH = 40
VARIABLES = ("x", "y", "z")


class Call(NamedTuple):
    function: Callable[..., Any]
    arity: int  # 0 in the table of functions: two or more


Program = tuple[float | str | Call, ...]  # numbers, variables, and calls on what precedes them


def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, if_true, if_false))


_CONSTANTS = {"pi": math.pi, "e": math.e}
_AS_IN_NUMPY = "sin cos tan sinh cosh tanh exp log log10 sqrt abs sign floor ceil"
FUNCTIONS = {
    **{name: Call(getattr(np, name), 1) for name in _AS_IN_NUMPY.split()},
    "asin": Call(np.arcsin, 1),
    "acos": Call(np.arccos, 1),
    "atan": Call(np.arctan, 1),
    "atan2": Call(np.arctan2, 2),
    "pow": Call(np.power, 2),
    "hypot": Call(lambda *values: reduce(np.hypot, values), 0),
    "min": Call(lambda *values: reduce(np.minimum, values), 0),
    "max": Call(lambda *values: reduce(np.maximum, values), 0),
    "where": Call(choose, 3),
}
_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_SUMS = {"+": np.add, "-": np.subtract}
_PRODUCTS = {"*": np.multiply, "/": np.divide, "%": np.mod}
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|\w+|\*\*|[<>]=|\S")


@lru_cache(maxsize=256)
def parse(text: str) -> Program:
    """An InputError from here says what is wrong; the caller adds the place."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"it is too long: {len(text)} characters, and the limit is {MAX_LENGTH}")
    parser = _Parser(text)
    parser.comparison()
    parser.expect("")
    return tuple(parser.program)


class _Parser:
    """Recursive descent, one method for each level of precedence."""

    def __init__(self, text: str) -> None:
        found = [(match.group(), match.start() + 1) for match in _TOKEN.finditer(text)]
        self.ahead = [("", len(text) + 1), *reversed(found)]
        self.program: list[float | str | Call] = []
        self.depth = 0

    @property
    def token(self) -> str:
        return self.ahead[-1][0]

    def take(self) -> str:
        return self.ahead.pop()[0]

    def expect(self, token: str) -> None:
        if self.token != token:
            raise self.unexpected(shown(token) if token else "an operator")
        self.take()

    def unexpected(self, wanted: str) -> InputError:
        token, column = self.ahead[-1]
        if not token:
            return InputError(f"it ends where {wanted} should follow")
        hint = "; write a decimal point, not a decimal comma" if token == "," else ""
        return InputError(f"expected {wanted} at character {column}, not {shown(token)}{hint}")

    def comparison(self) -> None:
        self.sum()
        if self.token in _COMPARISONS:
            operator = _COMPARISONS[self.take()]
            self.sum()
            self.program.append(Call(operator, 2))
        if self.token in _COMPARISONS:
            raise InputError("comparisons do not chain; write (a < x) * (x < b)")

    def sum(self) -> None:
        self.chain(_SUMS, lambda: self.chain(_PRODUCTS, self.signed))

    def chain(self, operators: dict[str, Any], operand: Callable[[], None]) -> None:
        operand()
        while self.token in operators:
            operator = operators[self.take()]
            operand()
            self.program.append(Call(operator, 2))

    def signed(self) -> None:
        # Every way of nesting passes through here.
        if self.depth > MAX_DEPTH:
            raise InputError(f"it is nested too deeply: the limit is {MAX_DEPTH} levels")
        self.depth += 1
        if self.token in _SUMS:
            sign = np.negative if self.take() == "-" else np.positive
            self.signed()
            self.program.append(Call(sign, 1))
        else:
            self.atom()
            if self.token in ("^", "**"):
                self.take()
                self.signed()
                self.program.append(Call(np.power, 2))
        self.depth -= 1

    def atom(self) -> None:
        if self.token == "(":
            self.take()
            self.comparison()
            self.expect(")")
        elif _NUMBER.fullmatch(self.token):
            if math.isinf(float(self.token)):
                raise InputError(f"the number {shown(self.token)} overflows")
            self.program.append(float(self.take()))
        elif self.token in VARIABLES:
            self.program.append(self.take())
        elif self.token in _CONSTANTS:
            self.program.append(_CONSTANTS[self.take()])
        elif self.token in FUNCTIONS:
            self.call(self.take())
        elif self.token.isidentifier():
            cure = suggestion(self.token, [*VARIABLES, *_CONSTANTS, *FUNCTIONS])
            raise InputError(f"unknown name {shown(self.token)}; {cure}")
        else:
            raise self.unexpected("a number, a name or a bracket")

    def call(self, name: str) -> None:
        function, arity = FUNCTIONS[name]
        self.expect("(")
        self.comparison()
        count = 1
        while self.token == ",":
            self.take()
            self.comparison()
            count += 1
        self.expect(")")
        if count != (arity or max(count, 2)):
            wanted = "1 argument" if arity == 1 else f"{arity or '2 or more'} arguments"
            raise InputError(f"{name} takes {wanted}, not {count}")
        self.program.append(Call(function, count))
