"""The default encoder with each kernel, on an x86 processor: `python -m benchmarks.teacher_speed [TREEBANK...]`.

Each kernel encodes the first sentences of the development set in turn, on one thread. Loading is left out.
"""

import sys
import time
from itertools import islice
from unittest import mock

import numpy as np

from benchmarks.common import path_of, print_table
from benchmarks.peers import sentences
from nversion.parallel import heap
from nversion.parsers.encoder import _hardware, _precision
from nversion.parsers.encoder._transformer import Transformer
from nversion.parsers.encoder.pretrained import Encoder
from nversion.parsers.encoder.settings import EncoderSettings

SENTENCES = 200


def transformer(precision, own_kernel):
    encoder = Encoder.find(EncoderSettings.encoder)
    with mock.patch.object(_precision, "_prefers_own_kernel", lambda: own_kernel):
        return Transformer(encoder.name, encoder.revision, encoder.layers, "cpu", precision)


def row(treebank, transformers):
    words = [forms for forms, _, _ in islice(sentences(path_of(treebank, "dev")), SENTENCES)]
    speeds, vectors = [], []
    for each in transformers:
        start = time.process_time()
        vectors.append(each.encode(words))
        speeds.append(int(round(len(vectors[-1]) / (time.process_time() - start), -1)))
    return [treebank, *speeds, "yes" if np.array_equal(*vectors[-2:]) else "no"]


if __name__ == "__main__":
    heap.hold()
    with _hardware.one_thread():
        kernels = [transformer("float32", False), transformer("int8", False), transformer("int8", True)]
        rows = [row(treebank, kernels) for treebank in sys.argv[1:] or ("en_ewt", "tr_imst")]
    print_table(["words a CPU second", "float32", "int8, oneDNN", "int8, ours", "same vectors"], rows)
