"""A linear support vector machine, trained by MPRGP."""

from fetic.svm.estimator import ConvergenceWarning, LinearSVM
from fetic.svm.libsvm import read_libsvm

__all__ = ["ConvergenceWarning", "LinearSVM", "read_libsvm"]
