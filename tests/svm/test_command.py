import pytest
from helpers import run_fetic

from fetic.cli import main

DATA = "7 1:2 2:1\n7 1:1.5\n3 1:-1 2:0.5\n3 1:-2\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").write_text(DATA)
    return tmp_path


def test_train_then_predict():
    assert run_fetic("svm", "train", "data").returncode == 0
    predicted = run_fetic("svm", "predict", "data.model.json", "data")
    assert (predicted.returncode, predicted.stdout) == (0, "7\n7\n3\n3\n")
    assert "100.00% (4 of 4)" in predicted.stderr


def test_unlabelled_samples_with_unknown_features(folder, capsys):
    (folder / "new").write_text("0 1:-3 9:100\n0 1:3\n")
    assert main(["svm", "train", "data", "-o", "model", "--loss", "squared-hinge", "-C", "5"]) == 0
    assert main(["svm", "predict", "model", "new", "-o", "labels"]) == 0
    assert (folder / "labels").read_text() == "3\n7\n"
    printed = capsys.readouterr()
    assert "no accuracy" in printed.out
    assert "features above 2 are ignored" in printed.err


def test_an_unconverged_model_is_marked(capsys):
    assert main(["svm", "train", "data", "--max-products", "1"]) == 3
    assert "scale the features" in capsys.readouterr().err
    assert main(["svm", "predict", "data.model.json", "data"]) == 0
    assert "did not converge" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("train absent", "no such file"),
        ("train data -C nan", "C is nan"),
        ("train data -o data", "overwrite an input"),
        ("train data -o absent/model", "folder is missing"),
        ("train data -o .", "is a folder"),
        ("predict data data", "not a model"),
    ],
)
def test_wrong_input(folder, capsys, words, message):
    assert main(["svm", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert (folder / "data").read_text() == DATA
