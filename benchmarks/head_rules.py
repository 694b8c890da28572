"""How often each table of head rules agrees with the dependency version of the Penn Treebank sample.

The table `wsj` was checked against the first half of the sentences only.
"""

import time

from benchmarks.common import print_table, treebanks
from nversion.corpus.trees import Trees
from nversion.formats.alignment import AlignedReader
from nversion.formats.head_rules import HeadRules
from nversion.formats.penn import read_any
from nversion.formats.reader import STRICT
from nversion.formats.treebanks import treebank_of
from nversion.scoring.metrics import same_head, share


def measure(name):
    folder = treebanks() / "en_wsj_sample"
    start = time.process_time()
    scanned_chunks = list(read_any(folder / "constituents.mrg", STRICT, HeadRules.load(name)))
    seconds = time.process_time() - start
    aligned_reader = AlignedReader(folder / "dependencies.tab")
    gold = Trees.join([aligned_reader.trees_for(scanned) for scanned in scanned_chunks])
    aligned_reader.finish("constituents.mrg")
    converted = treebank_of(scanned_chunks)
    agrees, first = same_head(gold, converted.trees), converted.batch.sentence_of < converted.batch.n_sentences // 2
    return [name, share(agrees, first), share(agrees, ~first), int((~agrees).sum()), round(len(gold) / seconds)]


if __name__ == "__main__":
    columns = ["head rules", "heads agree, first half", "second half", "heads that differ", "words a second"]
    print_table(columns, map(measure, ["collins", "wsj"]))
