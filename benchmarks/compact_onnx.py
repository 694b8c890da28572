"""ONNX Runtime beside our kernel: `python -m benchmarks.compact_onnx MODEL TREEBANK`. It needs onnx and onnxruntime.

ONNX Runtime gets only the BiLSTM layers and the roles, in 8-bit integers and with sentences of one length together.
Our kernel's time is for the whole network, from the words to their tags, trees and labels.
"""

import sys
import time

import numpy as np
import onnx
import onnxruntime
from onnx import TensorProto, helper, numpy_helper
from onnxruntime.quantization import quantize_dynamic

from benchmarks.common import kept, path_of, print_table, run
from nversion.formats.treebanks import read_treebank
from nversion.model.file import load

START = """
import sys, onnxruntime
options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1
onnxruntime.InferenceSession(sys.argv[1], options)
"""


def export(network, path):
    """The network's own matrices, though the gates stay in torch's order: only the time matters."""
    size, width = network.roles.weights.shape[1] // 2, network.features.weights.shape[1]
    arrays = {"shape": np.array([0, 0, -1]), "roles": (network.roles.weights * network.roles.scales[:, None]).T}
    nodes, source = [], "inputs"
    for n in range(0, len(network.lstms), 2):
        weights = np.stack([lstm.weights * lstm.scales[:, None] for lstm in network.lstms[n : n + 2]])
        arrays |= {f"w{n}": weights[..., :-size], f"r{n}": weights[..., -size:]}
        nodes += [
            helper.make_node(
                "LSTM", [source, f"w{n}", f"r{n}"], [f"y{n}"], hidden_size=size, direction="bidirectional"
            ),
            helper.make_node("Transpose", [f"y{n}"], [f"t{n}"], perm=[0, 2, 1, 3]),
            helper.make_node("Reshape", [f"t{n}", "shape"], [source := f"states{n}"]),
        ]
    nodes.append(helper.make_node("MatMul", [source, "roles"], ["outputs"]))
    inputs = helper.make_tensor_value_info("inputs", TensorProto.FLOAT, ["length", "sentences", width])
    outputs = helper.make_tensor_value_info("outputs", TensorProto.FLOAT, ["length", "sentences", "roles"])
    constants = [numpy_helper.from_array(np.ascontiguousarray(array), name) for name, array in arrays.items()]
    graph = helper.make_graph(nodes, "compact", [inputs], [outputs], constants)
    onnx.save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=9), kept("floats.onnx"))
    quantize_dynamic(kept("floats.onnx"), path)
    return width


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main(model, treebank):
    network = load(model).ensemble.versions["general"].network
    batch = read_treebank([path_of(treebank, "test")]).batch
    width = export(network, path := kept("bytes.onnx"))
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(path, options)
    random = np.random.default_rng(0)
    shapes = zip(*np.unique(batch.lengths, return_counts=True), strict=True)
    grids = [random.standard_normal((length, count, width), np.float32) for length, count in shapes]

    def run_onnx():
        for grid in grids:
            session.run(None, {"inputs": grid})

    theirs, ours = np.min([(seconds(run_onnx), seconds(lambda: network.run(batch))) for _ in range(3)], axis=0)
    start = run(sys.executable, "-c", START, path).cpu - run(sys.executable, "-c", "import numpy").cpu
    fresh = load(model).ensemble.versions["general"].network
    own_start = seconds(lambda: fresh.run(batch.select(np.arange(1))))
    rows = [["ONNX Runtime", round(batch.n_words / theirs), start], ["ours", round(batch.n_words / ours), own_start]]
    print_table(["kernel", "words a CPU second", "start-up, CPU seconds"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
