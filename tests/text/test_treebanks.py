"""From the raw text of a real development set, by UD's scorer."""

from nversion.corpus.batch import Batch
from nversion.formats.reader import read
from nversion.text.tag.linear import train_tagger
from nversion.text.tokenize.tokenizer import train_tokenizer
from tests.text.witnesses import rebuilt, scores, tagged, text_of


def test_vietnamese_syllables_are_joined_into_words(treebanks):
    scanned_chunks, dev = list(read(treebanks / "vi_vtb" / "train.conllu")), treebanks / "vi_vtb" / "dev.conllu"
    tokenizer, tagger = (
        train_tokenizer(scanned_chunks),
        train_tagger(Batch.join([scanned.batch for scanned in scanned_chunks])),
    )
    output = tagged(tokenizer, tagger, text := text_of(dev))
    found = scores(dev, output)
    assert found["Words"] > 86 and found["Sentences"] > 88 and found["UPOS"] > 75
    assert rebuilt(output) == text
