import shutil
from importlib import import_module

import conllu
import pytest

from nversion import NVersionError
from tests.toys import NEW_MEALS, meal_model, sample_model, saved

spacy = pytest.importorskip("spacy")
# A checkout that is not installed has no entry point to do this.
import_module("nversion.api.spacy_component")

pytestmark = pytest.mark.filterwarnings("ignore:.*(lacks|unknown to the model)")


def pipeline(path, **config):
    nlp = spacy.blank("xx")
    nlp.add_pipe("nversion", config={"model": str(path), **config})
    return nlp


def arcs(doc):
    return [(token.head.i, token.dep_) for token in doc]


@pytest.mark.parametrize("options", [{}, {"specialists": False}, {"overrides": {"with": "general"}}])
def test_a_tagged_doc_gets_the_models_trees(options):
    nlp, given = pipeline(saved(meal_model()), **options), conllu.parse(NEW_MEALS)[:10]
    words = [word for sentence in given for word in sentence]
    forms, tags, starts = zip(*((word["form"], word["upos"], word["id"] == 1) for word in words), strict=True)
    doc = nlp(spacy.tokens.Doc(nlp.vocab, list(forms), lemmas=list(forms), pos=list(tags), sent_starts=list(starts)))
    for ours, theirs in zip(doc.sents, meal_model().parse(given, **options), strict=True):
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
    nlp.add_pipe("nversion")
    with pytest.raises(NVersionError, match="give the component a model"):
        nlp("Go")
