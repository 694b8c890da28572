"""What the specialists of `fast` fix and break on the test sets, and how well its confidences are calibrated."""

import numpy as np

from benchmarks.common import FIVE, parsed, path_of, print_table, trained
from nversion.formats.reader import STRICT
from nversion.scoring.evaluation import judge
from nversion.scoring.metrics import count
from nversion.scoring.routes import routes_of
from nversion.scoring.significance import sign_test


def counts(treebank):
    """Routed words, their errors before, fixed and broken; and each scored word's confidence and rightness."""
    model, test = trained(treebank, "fast"), path_of(treebank, "test")
    outputs = [parsed(model, test, "--explain", "--confidence"), parsed(model, test, "--no-specialists")]
    after, before = judge(test, outputs, STRICT, None, None)
    routed = np.isin(np.arange(len(after.scored)), list(routes_of(after.system))) & after.scored
    words = routed, routed & ~before.correct, after.correct & ~before.correct, before.correct & ~after.correct
    return np.array(list(map(count, words))), confidences_of(after), after.correct[after.scored]


def confidences_of(judged):
    """Of the scored words."""
    return np.array([float(misc.rpartition("Confidence=")[2]) for misc in judged.system.misc.strings()])[judged.scored]


def calibration_error(confidence, right):
    """The mean gap, in points, between confidence and accuracy over ten bins of equal width."""
    return float(
        100 * np.abs(np.bincount((confidence * 10).astype(int).clip(0, 9), confidence - right)).sum() / len(right)
    )


def row(name, words, confidence, right):
    routed, errors, fixed, broken = words.tolist()
    fall, p = f"{100 * (fixed - broken) / max(errors, 1):.1f}%", f"{sign_test(fixed, broken):.1g}"
    return [name, routed, errors, fixed, broken, fall, p, calibration_error(confidence, right)]


if __name__ == "__main__":
    found = {treebank: counts(treebank) for treebank in FIVE}
    words, confidence, right = zip(*found.values(), strict=True)
    found["pooled"] = sum(words), np.concatenate(confidence), np.concatenate(right)
    columns = [
        "treebank",
        "routed words",
        "errors before",
        "fixed",
        "broken",
        "errors fall by",
        "p",
        "calibration error",
    ]
    print_table(columns, [row(name, *parts) for name, parts in found.items()])
