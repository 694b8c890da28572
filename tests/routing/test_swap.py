from hypothesis import given
from hypothesis import strategies as st

from nversion.corpus.trees import Trees
from nversion.routing.routes import NO_RULE, assign
from nversion.routing.swap import swap
from tests import trees
from tests.routing.contexts import context_of, rules_of


def swapped(base, answers, routed, how="word", single_root=True):
    """Word `n` of the last sentence is `wn`, and `routed` maps some to names. A label names the tree that gave it."""
    sentence = " ".join(f"w{n}/x/{head}/base" for n, head in enumerate(base, 1))
    context = context_of("other/x/0/one other/x/1/two", sentence)
    rules = rules_of(*(f'word = {{ form = "w{n}" }}\nswap = "{how}"\nuse = "{use}"' for n, use in routed.items()))

    def answer(name, words):
        return Trees.of([0, 0, *answers[name]], [name] * (len(base) + 2))

    result = swap(context, assign(context, rules), answer, single_root)
    assert result.trees.heads[:2].tolist() == [0, 1]
    labels = result.trees.label_column().strings()
    return result.trees.heads[2:].tolist(), labels[2:], result.refused[2:].tolist(), result.rule_of[2:].tolist()


def test_a_word_takes_its_own_arc_and_a_subtree_those_below_it():
    base, answers = [0, 1, 2, 2], {"one": [0, 1, 1, 3]}
    assert swapped(base, answers, {3: "one"})[:2] == ([0, 1, 1, 2], ["base", "base", "one", "base"])
    heads, labels, _, rule_of = swapped(base, answers, {3: "one"}, "subtree")
    assert (heads, labels, rule_of) == ([0, 1, 1, 3], ["base", "base", "one", "one"], [NO_RULE, NO_RULE, 0, 0])


def test_a_subtree_leaves_a_word_that_is_routed_to_general():
    assert swapped([0, 1, 2, 2], {"one": [0, 1, 1, 3]}, {3: "one", 4: "general"}, "subtree")[0] == [0, 1, 1, 2]


def test_a_cycle_or_a_second_root_is_refused():
    assert swapped([0, 1, 2], {"one": [0, 3, 1]}, {2: "one"})[::2] == ([0, 1, 2], [False, True, False])
    assert swapped([0, 1], {"one": [2, 0]}, {2: "one"})[::2] == ([0, 1], [False, True])
    assert swapped([0, 1], {"one": [2, 0]}, {2: "one"}, single_root=False)[::2] == ([0, 0], [False, False])


def test_swaps_that_are_sound_only_together_are_made():
    assert swapped([0, 1], {"one": [2, 0]}, {1: "one", 2: "one"})[::2] == ([2, 0], [False, False])


def test_of_two_swaps_that_conflict_the_earlier_rule_wins():
    answers = {"one": [0, 3, 1], "two": [0, 1, 2]}
    assert swapped([0, 1, 1], answers, {2: "one", 3: "two"})[0] == [0, 3, 1]
    assert swapped([0, 1, 1], answers, {3: "two", 2: "one"})[0] == [0, 1, 2]


def is_below(heads, word, top):
    return word == top or (word > 0 and is_below(heads, heads[word - 1], top))


@given(st.data(), st.integers(1, 8), st.sampled_from(["word", "subtree"]), st.booleans())
def test_the_result_is_a_tree_and_every_arc_is_accounted_for(data, length, how, single_root):
    base, one, two = (data.draw(trees.heads(length, length, single_root)) for _ in range(3))
    routed = data.draw(st.dictionaries(st.integers(1, length), st.sampled_from(["one", "two", "general"]), min_size=1))
    sources = {"base": base, "one": one, "two": two}
    heads, labels, refused, _ = swapped(base, sources, routed, how, single_root)
    assert trees.is_tree(heads, single_root)
    for word, (head, label, no) in enumerate(zip(heads, labels, refused, strict=True), 1):
        assert head == sources[label][word - 1]
        if routed.get(word, "general") != "general":
            assert label == ("base" if no else routed[word])
            continue
        made = [top for top, use in routed.items() if use != "general" and not refused[top - 1]]
        above = {routed[top] for top in made if how == "subtree" and is_below(sources[routed[top]], word, top)}
        assert not no
        assert label in (above if above and word not in routed else {"base"})


@given(st.data(), st.integers(1, 8))
def test_a_lone_swap_is_refused_only_if_it_leaves_no_tree(data, length):
    base, one = (data.draw(trees.heads(length, length)) for _ in range(2))
    word = data.draw(st.integers(1, length))
    wanted = [*base[: word - 1], one[word - 1], *base[word:]]
    heads, _, refused, _ = swapped(base, {"one": one}, {word: "one"})
    assert (heads, sum(refused)) == ((wanted, 0) if trees.is_tree(wanted) else (base, 1))
