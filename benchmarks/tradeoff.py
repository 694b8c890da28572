"""Accuracy against speed for each recipe: `python -m benchmarks.tradeoff TREEBANK SILVER OUTPUT.svg [RECIPE...]`.

It needs matplotlib. LAS is from running text, by the official scorer. Speed is text to CoNLL-U on one thread, once the
model has started. A recipe whose name is followed by `+silver` is taught on SILVER.
"""

import io
import math
import sys
import time

import matplotlib
from matplotlib.figure import Figure

import nversion
from benchmarks.common import kept, print_table, running_text
from benchmarks.compact import model_of, official
from nversion.parsers.encoder import pretrained

RECIPES = ("general", "fast", "accurate", "neural", "compact", "compact+silver", "routed+silver")
TAUGHT = "+silver"


def measure(treebank, path):
    """LAS, and words a CPU second."""
    model = nversion.load(path)
    source, output = running_text(treebank, "test"), kept("tradeoff.conllu")
    kept("start.txt").write_text(running_text(treebank, "train").read_text("utf-8")[:3000], "utf-8")
    model.parse_file(kept("start.txt"), io.BytesIO(), text=True, jobs=1)
    # Vectors of the test text that another model has left behind would spare this one's encoder its work.
    pretrained._recent = pretrained.VectorCache(pretrained._recent.most_bytes)
    start = time.process_time()
    words = model.parse_file(source, output, text=True, jobs=1).words
    speed = words / (time.process_time() - start)
    return official(treebank, output)["LAS"], round(speed)


def plot(points, treebank, path):
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    for name, (las, speed) in points.items():
        axes.plot(speed, las, "o", color="#c2410c" if name.endswith(TAUGHT) else "#334155")
        axes.annotate(name, (speed, las), xytext=(0, 7), textcoords="offset points", ha="center")
    axes.set(xscale="log", xlabel="words a second on one core", ylabel=f"LAS from running text, {treebank}")
    decades = [math.log10(speed) for _, speed in points.values()]
    axes.set_xlim(10 ** math.floor(min(decades)), 10 ** math.ceil(max(decades)))
    axes.xaxis.set_minor_formatter("")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.margins(0.12)
    axes.grid(alpha=0.3)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}):
        figure.savefig(path, metadata={"Date": None})


def main(treebank, silver, output, *recipes):
    models = {
        name: model_of(treebank, name.removesuffix(TAUGHT), silver if name.endswith(TAUGHT) else None)
        for name in recipes or RECIPES
    }
    points = {name: measure(treebank, path) for name, path in models.items()}
    print_table(["recipe", "LAS", "words a CPU second"], [[name, *point] for name, point in points.items()])
    plot(points, treebank, output)


if __name__ == "__main__":
    main(*sys.argv[1:])
