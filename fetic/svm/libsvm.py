"""LIBSVM's text format: a line `label feature:value feature:value ...` for each sample."""

import re
import warnings
from array import array
from os import PathLike

import numpy as np
import scipy.sparse as sp

from fetic.arrays import Floats, Ints
from fetic.errors import InputError
from fetic.text import parse_float, read_text

MOST_FEATURES = 100_000_000  # a model holds a weight for each

# Too few digits to overflow, and each can match in one way only, so that a miss fails quickly.
_NUMBER = r"[+-]?[0-9]{1,99}(?:\.[0-9]*)?(?:[eE][+-]?[0-9]{1,2})?"
_PLAIN = re.compile(rf"{_NUMBER}(?:[ \t]+[0-9]+:{_NUMBER})*")
_FORM = "a line reads `label feature:value feature:value ...`"


def read_libsvm(
    path: str | PathLike[str], *, features: int | None = None
) -> tuple[sp.csr_array, Floats]:
    """The samples, with feature 1 in column 0, and their labels.

    `features` fixes the number of columns; any beyond it are dropped with a warning.
    """
    labels, entries, ends, lines = array("d"), array("d"), [0], []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if content := line.partition("#")[0].strip():
            try:
                label, *pairs = _numbers(content)
            except ValueError as error:
                raise InputError(f"{path}: line {number}: {error}") from None
            labels.append(label)
            entries.extend(pairs)
            ends.append(len(entries) // 2)
            lines.append(number)
    if not lines:
        raise InputError(f"{path}: the file holds no samples; {_FORM}")
    numbers, values = np.array(entries).reshape(-1, 2).T
    rows = np.repeat(np.arange(len(lines)), np.diff(ends))
    if fault := _first_fault(rows, numbers):
        raise InputError(f"{path}: line {lines[fault[0]]}: {fault[1]}")
    highest = int(numbers.max(initial=0))
    samples = sp.csr_array((values.copy(), numbers.astype(int) - 1, ends), (len(lines), highest))
    samples.sort_indices()
    if features is not None:
        if highest > features:
            message = f"{path}: features above {features} are ignored; the file goes to {highest}"
            warnings.warn(message, stacklevel=2)
        samples.resize((len(lines), features))
    return samples, np.array(labels)


def _numbers(line: str) -> list[float]:
    """The label, then each feature's number and value."""
    if _PLAIN.fullmatch(line):  # nearly every line, and several times quicker
        return list(map(float, line.replace(":", " ").split()))
    label, *pairs = line.split()
    if ":" in label:
        raise ValueError(f"the label is missing or runs into a feature; {_FORM}")
    try:
        numbers = [parse_float(label)]
    except ValueError as error:
        raise ValueError(f"the label {error}; {_FORM}") from None
    for pair in pairs:
        feature, colon, value = pair.partition(":")
        if not (colon and feature.isascii() and feature.isdigit()):
            raise ValueError(f"{pair[:40]!r} is not feature:value; {_FORM}")
        numbers += [float(feature), parse_float(value)]
    return numbers


def _first_fault(rows: Ints, numbers: Floats) -> tuple[int, str] | None:
    """The sample at fault, and what is wrong with it."""
    if (zero := numbers == 0).any():
        cure = "scikit-learn writes such files with zero_based=False"
        return rows[zero][0], f"there is a feature 0, but features count from 1; {cure}"
    if (high := numbers > MOST_FEATURES).any():
        return rows[high][0], f"a feature's number exceeds {MOST_FEATURES:,}; renumber the features"
    places = np.sort(rows * MOST_FEATURES + (numbers.astype(int) - 1), kind="stable")
    if len(twice := places[1:][places[1:] == places[:-1]]):
        row, column = divmod(twice[0], MOST_FEATURES)
        return row, f"feature {column + 1} is given twice; keep one value"
    return None
