"""Where the time of `fast` goes, on English, beside the cost of only reading and writing."""

import time
from collections import Counter
from functools import partial

from benchmarks.common import path_of, print_table, repeated, trained
from nversion.formats.reader import read
from nversion.model import file as model_file
from nversion.routing.routes import assign
from nversion.routing.swap import swap


def stages(model, scanned_chunks):
    """Yields each stage's name as it ends, and the chunk's size with the last."""
    for scanned in scanned_chunks:
        batch, parses = scanned.batch, {}
        yield "reading", 0
        for name in model.consulted:
            parses = model.ensemble.parse([name], batch, None, parses)
            yield f"the version {name}", 0
        context = model.combine(batch, parses, consult=True)
        yield "combining, and confidences", 0
        routes = assign(context, model.patterns.rules)
        yield "matching rules", 0
        routed = swap(context, routes, partial(model.answer, context), model.scheme.single_root)
        yield "specialists, and the swap", 0
        scanned.render(routed.trees)
        yield "writing", batch.n_words


if __name__ == "__main__":
    model, source = model_file.load(trained("en_ewt", "fast")), repeated(path_of("en_ewt", "test"), 40)
    seconds, words, last = Counter(), 0, time.process_time()
    for stage, done in stages(model, read(source)):
        seconds[stage] += time.process_time() - last
        words, last = words + done, time.process_time()
    floor, seconds["all"] = seconds["reading"] + seconds["writing"], seconds.total()
    rows = [[stage, 1e6 * spent / words, spent / floor] for stage, spent in seconds.items()]
    print_table(["stage", "microseconds a word", "times reading and writing"], rows)
