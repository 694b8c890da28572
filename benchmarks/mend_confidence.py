"""How well confidences fit the accuracy before a mend and after it: `python -m benchmarks.mend_confidence`."""

from benchmarks import mend_domain, mend_examples
from benchmarks.common import parsed, path_of, print_table
from benchmarks.expressions import ENGLISH
from benchmarks.routing import calibration_error, confidences_of
from nversion.formats.reader import STRICT
from nversion.scoring.evaluation import judge


def gap(model, gold):
    (judged,) = judge(gold, [parsed(model, gold, "--confidence")], STRICT, None, None)
    return calibration_error(confidences_of(judged), judged.correct[judged.scored])


if __name__ == "__main__":
    expressions, atis = ENGLISH.file("test"), path_of("en_atis", "test")
    mended = mend_examples.mended(f"{ENGLISH.name}.mended", ENGLISH.model(), ENGLISH.file("corrections"))
    rows = [["twelve expressions", gap(ENGLISH.model(), expressions), gap(mended, expressions)]]
    for size in mend_domain.SIZES:
        before, after = mend_domain.original(), mend_domain.mended(size, guarded=True)
        rows.append([f"Atis, {size} sentences", gap(before, atis), gap(after, atis)])
    print_table(["calibration error", "before", "after"], rows)
