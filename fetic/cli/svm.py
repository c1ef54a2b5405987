"""`fetic svm`: train a linear support vector machine, or predict with one."""

import argparse
import os
import warnings
from pathlib import Path

from fetic.errors import InputError
from fetic.jobs import console
from fetic.jobs.faults import NOT_CONVERGED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    train = actions.add_parser("train", help="fit a model to labelled samples")
    train.add_argument("data", metavar="DATA", help="a LIBSVM file with two classes")
    train.add_argument(
        "-o", "--output", metavar="MODEL", help="default: DATA's name + .model.json, in this folder"
    )
    train.add_argument("-C", type=float, help="the weight of the loss (default: 1)")
    train.add_argument("--loss", choices=("hinge", "squared-hinge"), help="default: hinge")
    train.add_argument("--rtol", type=float, help="for the projected gradient (default: 1e-4)")
    train.add_argument(
        "--max-products", type=int, metavar="N", help="of the Hessian (default: 100000)"
    )
    predict = actions.add_parser("predict", help="label samples with a model")
    predict.add_argument("model", metavar="MODEL", help="a file written by train")
    predict.add_argument("data", metavar="DATA", help="a LIBSVM file")
    predict.add_argument(
        "-o", "--output", metavar="FILE", help="for the labels (default: standard output)"
    )


def run(args: argparse.Namespace) -> int:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        status = _train(args) if args.action == "train" else _predict(args)
    for warning in caught:
        console.warn(str(warning.message))
    return status


def _train(args: argparse.Namespace) -> int:
    from fetic.svm import LinearSVM, read_libsvm

    output = args.output or f"{Path(args.data).name}.model.json"
    samples, labels = read_libsvm(args.data)
    _check_output(output, args.data)
    given = {name: getattr(args, name) for name in ("C", "loss", "rtol", "max_products")}
    svm = LinearSVM(**{name: value for name, value in given.items() if value is not None})
    try:
        svm.fit(samples, labels)
    except InputError as error:
        raise InputError(f"cannot train on {args.data}: {error}") from None
    svm.save(output)
    verdict = "converged" if svm.converged_ else "NOT converged"
    print(f"{len(labels)} samples, {samples.shape[1]} features")
    print(f"{verdict} after {svm.result_.counts.hessian} Hessian products")
    print(f"dual cost {svm.result_.cost:.7g}, {(svm.result_.x > 0).sum()} support vectors")
    print(f"training {_accuracy((svm.predict(samples) == labels).sum(), len(labels))}")
    print(f"model written to {output}")
    return 0 if svm.converged_ else NOT_CONVERGED


def _predict(args: argparse.Namespace) -> int:
    from fetic.svm import LinearSVM, read_libsvm
    from fetic.svm.storage import write_whole

    svm = LinearSVM.load(args.model)
    samples, labels = read_libsvm(args.data, features=len(svm.coef_))
    predicted = svm.predict(samples)
    names = {label: _spelled(label) for label in svm.classes_.tolist()}
    text = "".join(f"{names[label]}\n" for label in predicted.tolist())
    if args.output:
        _check_output(args.output, args.data, args.model)
        write_whole(args.output, text.encode())
    else:
        print(text, end="", flush=True)
    if not svm.converged_:
        console.warn(f"{args.model}: the training of this model did not converge")
    report = f"no accuracy: {args.data} has labels other than {' and '.join(names.values())}"
    if set(labels.tolist()) <= set(names):
        report = _accuracy((predicted == labels).sum(), len(labels))
    (print if args.output else console.complain)(report)
    return 0


def _spelled(label: object) -> str:
    return str(label).removesuffix(".0") if isinstance(label, float) else str(label)


def _accuracy(right: int, total: int) -> str:
    return f"accuracy {right / total:.2%} ({right} of {total})"


def _check_output(output: str, *inputs: str) -> None:
    if os.path.isdir(output):
        raise InputError(f"{output}: this is a folder; name a file with -o")
    if not os.path.exists(output) and not os.access(Path(output).parent, os.W_OK):
        raise InputError(f"{output}: its folder is missing or read-only; choose another with -o")
    if os.path.exists(output) and any(os.path.samefile(output, path) for path in inputs):
        raise InputError(f"{output}: this would overwrite an input; choose another file with -o")
