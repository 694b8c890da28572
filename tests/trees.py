"""Random trees, and an independent judge of what is one."""

import networkx as nx
from hypothesis import strategies as st


@st.composite
def heads(draw, min_words=1, max_words=9, single_root=True):
    """The heads of any tree, crossing arcs included."""
    order = draw(st.permutations(range(1, draw(st.integers(min_words, max_words)) + 1)))
    result = [0] * len(order)
    for place, word in enumerate(order[1:], 1):
        result[word - 1] = draw(st.sampled_from(order[:place] if single_root else [*order[:place], 0]))
    return result


def is_tree(heads, single_root=True):
    heads = [int(head) for head in heads]
    graph = nx.DiGraph((head, word) for word, head in enumerate(heads, 1))
    spans = set(graph) == set(range(len(heads) + 1)) and nx.is_arborescence(graph)
    return spans and (not single_root or heads.count(0) == 1)


def is_projective(heads):
    arcs = [sorted((int(head), word)) for word, head in enumerate(heads, 1)]
    return not any(a < c < b < d for a, b in arcs for c, d in arcs)


def sentences(batch, values):
    """One list for each sentence, from an array with a value for each word."""
    return [list(values[start:end]) for start, end in zip(batch.offsets, batch.offsets[1:], strict=False)]
