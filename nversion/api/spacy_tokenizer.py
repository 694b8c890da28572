"""A model as a pipeline's tokenizer, `nversion.Tokenizer.v1`. spaCy finds it through an entry point."""

from collections.abc import Callable
from itertools import pairwise

from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import registry
from spacy.vocab import Vocab

from nversion.api.spacy_model import ModelHolder, find_words
from nversion.parsing.job import ParseJob
from nversion.parsing.shards import text_options, tokenizer_of


class Tokenizer(ModelHolder):
    """Cuts tokens and sentences. A Doc must spell its text, so a contraction is cut only if its words spell it."""

    def __init__(self, vocab: Vocab, model: str, layout: str) -> None:
        super().__init__(model)
        self.vocab = vocab
        self._layout = layout

    def __call__(self, text: str) -> Doc:
        options = text_options(ParseJob(model=self.trained), layout=self._layout)
        [words] = find_words(tokenizer_of(self.trained), options, [text])
        spans = [(0, 0), *dict.fromkeys(words.spans), (len(text), len(text))]
        sentence_starts = set(words.sentence_starts[1:])
        tokens: list[str] = []
        spaces: list[bool] = []
        opens: list[bool] = []
        for (start, end), (following, _) in pairwise(spans):
            if start < end:
                tokens.append(text[start:end])
                spaces.append(end < following and text[end] == " ")
                opens.append(start in sentence_starts)
                end += spaces[-1]
            # As in spaCy's own tokenizer, whatever else stands between two tokens is one too.
            if end < following:
                tokens.append(text[end:following])
                spaces.append(False)
                opens.append(False)
        return Doc(self.vocab, tokens, spaces, sent_starts=[True, *opens[1:]] if tokens else None)


@registry.tokenizers("nversion.Tokenizer.v1")
def make_tokenizer(model: str, layout: str = "auto") -> Callable[[Language], Tokenizer]:
    return lambda nlp: Tokenizer(nlp.vocab, model, layout)
