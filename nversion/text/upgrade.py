"""A normalizer for a model of format 1, which stored none, from what its tokenizer and lemmatizer remember."""

from dataclasses import replace

from nversion.text.any_tokenizer import AnyTokenizer
from nversion.text.normalize.evidence import infer_typography
from nversion.text.normalize.letter_case import Truecaser
from nversion.text.normalize.normalizer import Normalizer
from nversion.text.tagger import Tagger


def infer_normalizer(tokenizer: AnyTokenizer | None, tagger: Tagger | None) -> tuple[Normalizer, AnyTokenizer | None]:
    """The normalizer, and the tokenizer with it. A model without either keeps no trace of its treebank's words."""
    if tokenizer is None:
        return Normalizer.cautious(), None
    from nversion.text.tag.lemmatizer import Lemmatizer
    from nversion.text.tokenize.tokenizer import Tokenizer

    lemmatizer = getattr(tagger, "lemmatizer", None)
    if not isinstance(tokenizer, Tokenizer) or not isinstance(lemmatizer, Lemmatizer):
        return Normalizer.cautious(), tokenizer
    if tokenizer.normalizer.truecaser is not None or not lemmatizer.known:
        # Without lemmas, nothing shows which joiners and letters the language has.
        return tokenizer.normalizer, tokenizer
    lemmas = lemmatizer.known.split("\n")
    typography = infer_typography(tokenizer.counts.tokens, [*lemmas, *lemmatizer.usual_cuts()])
    normalizer = Normalizer(typography, Truecaser.of_tokenizer(tokenizer.habits, lemmas))
    return normalizer, replace(tokenizer, normalizer=normalizer)
