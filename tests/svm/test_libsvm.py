"""LIBSVM files, as people and programs save them and as accidents leave them."""

import random

import numpy as np
import pytest
from helpers import shared_data

from fetic.errors import InputError
from fetic.svm import LinearSVM, read_libsvm

CLEAN = "+1 1:0.5 3:-2e-3 # première\n-1 2:4\n-1\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "mes données.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_libsvm(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", " \n\n\t")),
        *(CLEAN.replace(" ", space) for space in ("\t", "   ", "\xa0")),
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        "# a title\n" + CLEAN,
        "1.0 3:-2.0D-03 01:.5\n-1. 2:+0.4E+001\n-1 1:0",
    ],
)
def test_every_form_gives_the_same_samples(read, content):
    samples, labels = read(content)
    assert samples.toarray().tolist() == [[0.5, 0, -0.002], [0, 4, 0], [0, 0, 0]]
    assert labels.tolist() == [1, -1, -1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("1 1:0,5", "decimal point"),
        ("1 1:nan", "not a finite number"),
        ("1 1:1e999", "not a finite number"),
        ("1 1:" + "9" * 400, "not a finite number"),
        ("1 1:1_000", "not a finite number"),
        ("1 1:", "not a finite number"),
        ("1 1:2:3", "not a finite number"),
        ("1 1:2 3", "not feature:value"),
        ("1 -1:2", "not feature:value"),
        ("1 1.5:2", "not feature:value"),
        ("1:2 2:3", "label is missing"),
        ("spam 1:2", "the label 'spam'"),
        ("1,0.5,0.7", "a line reads"),
        ("1 0:2", "count from 1"),
        ("1 2:1 1:1 2:3", "feature 2 is given twice"),
        ("1 " + "9" * 400 + ":1", "renumber"),
    ],
    ids=lambda text: text[:24],
)
def test_a_fault_is_named_with_its_line(read, line, cause):
    with pytest.raises(InputError, match=f"données.txt: line 3: .*{cause}"):
        read(f"1 1:1\n\n{line}\n")


def test_no_samples(read):
    with pytest.raises(InputError, match="no samples"):
        read("# nothing\n")


def test_a_fixed_number_of_features(read):
    assert read(CLEAN, features=5)[0].shape == (3, 5)
    with pytest.warns(UserWarning, match="above 2 are ignored"):
        assert read(CLEAN, features=2)[0].toarray().tolist() == [[0.5, 0], [0, 4], [0, 0]]


@pytest.mark.parametrize(
    ("name", "shape"),
    [("australian", (690, 14)), ("diabetes", (768, 8)), ("ionosphere", (351, 34))],
)
def test_third_party_files(name, shape):
    assert read_libsvm(shared_data(f"svm/{name}_scale"))[0].shape == shape


def damaged(original, count):
    rng = random.Random(0)
    pieces = [bytes([byte]) for byte in b' \n\r\t:#.,-+eD019"[{\0\xff\xfe']
    pieces += [b"", b"nan", b"1e400", b"9" * 30, "٣²".encode(), b"[" * 5000]
    for _ in range(count):
        content = bytearray(original)
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(content) + 1)
            content[start : start + rng.choice([0, 0, 1, 3, 99])] = rng.choice(pieces)
        yield bytes(content)


@pytest.mark.filterwarnings("error")
def test_damaged_data_gives_samples_or_an_input_error(read):
    accepted = 0
    for content in damaged(CLEAN.encode(), 3000):
        try:
            samples, labels = read(content)
        except InputError:
            continue
        samples.check_format()
        assert np.isfinite(samples.data).all() and np.isfinite(labels).all()
        accepted += 1
    assert 0 < accepted < 3000


def test_damaged_models_give_a_model_or_an_input_error(tmp_path):
    path, accepted = tmp_path / "model", 0
    LinearSVM().fit([[1, 2], [3, 1]], [0, 1]).save(path)
    for content in damaged(path.read_bytes(), 2000):
        path.write_bytes(content)
        try:
            svm = LinearSVM.load(path)
        except InputError:
            continue
        assert np.isfinite(svm.coef_).all()
        accepted += 1
    assert 0 < accepted < 2000
