import pickle
import shutil
from functools import cache
from importlib import import_module

import conllu
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nversion import NVersionError
from tests.toys import NEW_MEALS, meal_model, sample_model, saved

spacy = pytest.importorskip("spacy")
# A checkout that is not installed has no entry point to do this.
component = import_module("nversion.api.spacy_component")

pytestmark = pytest.mark.filterwarnings("ignore:.*(lacks|unknown to the model)")


def pipeline(path, **config):
    nlp = spacy.blank("xx")
    nlp.add_pipe("nversion", config={"model": str(path), **config})
    return nlp


def arcs(doc):
    return [(token.head.i, token.dep_) for token in doc]


@pytest.mark.parametrize("options", [{}, {"specialists": False}, {"overrides": {"with": "general"}}])
def test_a_tagged_doc_gets_the_models_trees(options):
    nlp, sentences = pipeline(saved(meal_model()), **options), conllu.parse(NEW_MEALS)[:10]
    words = [word for sentence in sentences for word in sentence]
    forms, tags, starts = zip(*((word["form"], word["upos"], word["id"] == 1) for word in words), strict=True)
    doc = nlp(spacy.tokens.Doc(nlp.vocab, list(forms), lemmas=list(forms), pos=list(tags), sent_starts=list(starts)))
    for ours, theirs in zip(doc.sents, meal_model().parse(sentences, **options), strict=True):
        assert arcs(ours) == [
            (ours.start + (word["head"] or word["id"]) - 1, word["deprel"] if word["head"] else "ROOT")
            for word in theirs
        ]


def test_raw_text_is_split_into_sentences_and_white_space_is_attached():
    nlp, texts = pipeline(saved(sample_model())), ["  She ate rice.\n\nHe  left. ", "", " ", "Go"]
    docs = list(nlp.pipe(texts))
    assert [sentence.text.split() for sentence in docs[0].sents] == [["She", "ate", "rice."], ["He", "left."]]
    assert all(not token.head.is_space and token.dep_ for token in docs[0])
    assert list(map(arcs, docs)) == [arcs(nlp(text)) for text in texts]


def test_a_saved_pipeline_has_its_own_copy_of_the_model(tmp_path):
    nlp = pipeline(shutil.copy(saved(sample_model()), tmp_path / "model"))
    nlp.to_disk(tmp_path / "pipeline")
    (tmp_path / "model").unlink()
    assert arcs(spacy.load(tmp_path / "pipeline")("She ate rice.")) == arcs(nlp("She ate rice."))


def test_the_component_needs_a_model():
    nlp = spacy.blank("xx")
    assert not hasattr(nlp.add_pipe("nversion"), "model")
    with pytest.raises(NVersionError, match="give the component a model"):
        nlp("Go")


def with_own_tokenizer(path):
    tokenizer = {"@tokenizers": "nversion.Tokenizer.v1", "model": str(path)}
    nlp = spacy.blank("xx", config={"nlp": {"tokenizer": tokenizer}})
    nlp.add_pipe("nversion")
    return nlp


def analysis(doc):
    return [(t.text, t.head.i, t.dep_, t.lemma_, t.pos_, t.tag_, str(t.morph), t.is_sent_start) for t in doc]


def test_the_models_own_tokens_get_all_that_parse_gives():
    text = "She didn't move the crates. They were heavy!"
    doc = with_own_tokenizer(saved(sample_model()))(text)
    for ours, theirs in zip(doc.sents, sample_model().parse(text), strict=True):
        assert [(t.text, t.lemma_, t.pos_, t.tag_, t.morph.to_dict(), t.head.i - ours.start + 1) for t in ours] == [
            (w["form"], w["lemma"], w["upos"], w["xpos"], w["feats"] or {}, w["head"] or w["id"]) for w in theirs.words
        ]


@given(
    st.lists(st.sampled_from(["Go", "didn't", ".", " ", "\n", "\t", "e\u0301", "\u200b", "\u00ad", "😀"])).map("".join)
)
def test_the_models_tokens_spell_the_text(text):
    assert own_tokenizer()(text).text == text


@cache
def own_tokenizer():
    return with_own_tokenizer(saved(sample_model())).tokenizer


def test_a_contraction_is_parsed_as_its_words():
    nlp = pipeline(saved(sample_model()))
    doc = nlp(spacy.tokens.Doc(nlp.vocab, ["She", "didn't", "go", "."], [True, True, False, False]))
    [[she, _, did, negation, go, stop]] = sample_model().parse(doc.text)
    assert (did["head"], negation["head"]) == (go["id"], go["id"])
    assert [(t.dep_, t.lemma_) for t in doc] == [
        (word["deprel"].replace("root", "ROOT"), word["lemma"]) for word in (she, did, go, stop)
    ]


@pytest.mark.parametrize(
    ("token_of", "heads", "chosen"),
    [
        ([0, 0, 1], [2, 2, -1], [0, 2]),
        ([0, 0, 1], [1, 2, -1], [1, 2]),
        ([0, 0, 1], [2, -1, 1], [1, 2]),
        ([0, 0, 2, 2, 3], [3, 4, 1, 4, -1], [1, 3, 4]),
    ],
    ids=["the first", "the governor", "through another token", "no cycle"],
)
def test_which_word_gives_a_token_its_arc(token_of, heads, chosen):
    assert component._representatives(np.array(token_of), np.array(heads)).tolist() == chosen


def test_tags_that_the_doc_has_stay():
    nlp = pipeline(saved(sample_model()))
    doc = nlp.make_doc("She left\n")
    doc[0].tag_ = "MINE"
    doc[1].lemma_ = "mine"
    doc = nlp(doc)
    assert (doc[0].tag_, doc[1].lemma_, doc[0].pos_, doc[2].pos_) == ("MINE", "mine", "PRON", "SPACE")


def test_spacys_matcher_and_drawings_work():
    nlp = pipeline(saved(sample_model()))
    doc = nlp("She moved the crates.")
    matcher = spacy.matcher.DependencyMatcher(nlp.vocab)
    verb = {
        "RIGHT_ID": "verb",
        "RIGHT_ATTRS": {"POS": "VERB", "LEMMA": "move", "MORPH": {"IS_SUPERSET": ["Tense=Past"]}},
    }
    subject = {"LEFT_ID": "verb", "REL_OP": ">", "RIGHT_ID": "subject", "RIGHT_ATTRS": {"DEP": "nsubj"}}
    matcher.add("clause", [[verb, subject]])
    assert [tokens for _, tokens in matcher(doc)] == [[1, 0]]
    drawing = spacy.displacy.render(doc, jupyter=False)
    assert ">nsubj<" in drawing and ">VERB<" in drawing


@pytest.mark.parametrize("make", [pipeline, with_own_tokenizer])
def test_processes_and_copies_give_the_same_docs(make, tmp_path):
    nlp = make(shutil.copy(saved(sample_model()), tmp_path / "model"))
    texts = ["She didn't go. He left.", "", "Go  home"] * 2
    expected = [analysis(nlp(text)) for text in texts]
    assert list(map(analysis, nlp.pipe(texts, n_process=2, batch_size=2))) == expected
    nlp.to_disk(tmp_path / "pipeline")
    (tmp_path / "model").unlink()
    for copy in (
        spacy.load(tmp_path / "pipeline"),
        pickle.loads(pickle.dumps(nlp)),
        make("gone").from_bytes(nlp.to_bytes()),
    ):
        assert list(map(analysis, copy.pipe(texts))) == expected
