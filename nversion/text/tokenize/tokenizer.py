"""From running text to sentences, tokens and words."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import cycle, pairwise

import numpy as np

from nversion import progress
from nversion.arrays import Ints, Mask, offsets_of
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.tagset import is_verb
from nversion.errors import NVersionError
from nversion.formats.decoding import Source, blocks, name_of
from nversion.formats.reader import Chunk
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.text.any_tokenizer import DEFAULT_TEXT_OPTIONS, TextOptions, Tokenized
from nversion.text.lexicon import NEVER, Lexicon
from nversion.text.normalize.normalizer import Normalizer
from nversion.text.spelling_features import Rows
from nversion.text.tokenize import token_features
from nversion.text.tokenize.buffer import TextBuffer, groups_of_documents, is_long
from nversion.text.tokenize.capitals import with_likely_capitals
from nversion.text.tokenize.joiner import Joiner
from nversion.text.tokenize.multiword import Expander, is_expansion
from nversion.text.tokenize.pieces import ADDRESS, LETTER, PICTURE, UNSPACED, Spans, cut_into_pieces, limited
from nversion.text.tokenize.rendering import Excerpt, Segmented, Window
from nversion.text.tokenize.segmenter import segment
from nversion.text.tokenize.training_text import GoldSentence, fold_sentences, sentences_of
from nversion.text.tokenize.word_counts import WordCounts
from nversion.text.windows import BinaryClassifier, Instances, listed

_CHUNK_TOKENS = 17_000
_MOST_TRAINING_WORDS = 600_000
# Users' text often has no blank lines, so most paragraphs run on in training, and their ends have to be found.
_PARAGRAPH_BREAKS = (" ",) * 7 + ("\n\n",)

_OPENS = listed(
    """gap kind-1, gap form-1 case, kind-1 kind gap gap+1, form-1 form gap, form case kind-1, form-2 form-1 case,
    form-1 form case gap, shape-2 form-1 shape gap, form-1 case capital gap, kind-1 case opens gap, closes-1 opens,
    closes-1 case capital, xpos-1 xpos case, xpos-2 xpos-1 case, xpos-1 xpos xpos+1 case, xpos xpos+1 xpos+2 case,
    upos-2 upos-1 upos case, xpos-1 form case, form-1 xpos case, form form+1 case, form xpos+1 case kind-1,
    case-2 case-1 case case+1, shape-1 shape shape+1, case-1 case capital capital-1, case capital case+1 capital+1,
    kind-2 kind-1 gap-1 case, since-1 kind-1 case, since-1 verb_before-1 verb_after case, until kind-1 case,
    until verb_after opens, since-1 opener-1 case xpos, opener_case-1 kind-1 case, bracketed-1 kind-1 case,
    verb_before-1 xpos-1 opens, verb_before-1 xpos verb_after kind-1, closes-2 kind-1 length-2 case-2,
    form-1 kind gap+1 case+1, suffix2-1 case kind-1, until form-1 xpos case, form case,
    form-2 kind-1 case, xpos-3 xpos-2 xpos-1 case, opener-1 since-1 verb_before-1 kind-1, opens opens+1 case case+1,
    form-2 form-1 form, xpos-1 form xpos+1, shape-2 shape-1 shape gap-1, capital case xpos-1,
    kind-1 kind case+1 until"""
)
_SPLITS = listed(
    """splits, form, suffix1 splits, suffix2, suffix3, suffix4, suffix5, prefix1 splits, prefix2, prefix3,
    shape splits, suffix2 shape, suffix3 splits, form xpos-1, form xpos+1, form form+1, form form-1,
    suffix2 upos+1 splits, form suffix1+1 upos+1"""
)


@dataclass(frozen=True, eq=False)
class Tokenizer:
    """`opens` says whether a token starts a sentence, `splits` whether it is several words.

    `inside_runs` says whether a sentence may start between two letters of a script that is written without spaces.
    `caseless_opens` stands in for `opens` in paragraphs whose capitals had to be guessed.
    """

    joiner: Joiner
    habits: Lexicon
    opens: BinaryClassifier
    splits: BinaryClassifier
    expander: Expander
    inside_runs: bool
    normalizer: Normalizer = field(default_factory=Normalizer.cautious)
    caseless_opens: BinaryClassifier | None = None

    def __post_init__(self) -> None:
        self.opens.check(token_features.ATTRIBUTES)
        self.splits.check(token_features.ATTRIBUTES)
        if self.caseless_opens is not None:
            self.caseless_opens.check(token_features.ATTRIBUTES)

    def read(
        self,
        source: Source,
        encoding: str | None = None,
        options: TextOptions = DEFAULT_TEXT_OPTIONS,
        document_id: str | None = None,
    ) -> Iterator[Tokenized]:
        texts = (block.decode() for block in blocks(source, encoding, long_lines=True))
        parts = self._long_document(texts, Window.of([""], None if document_id is None else [document_id], 0), options)
        return (part.tokenized(name_of(source), options.offsets) for part in parts)

    def chunks(
        self, source: Source, encoding: str | None = None, options: TextOptions = DEFAULT_TEXT_OPTIONS
    ) -> Iterator[Chunk]:
        return (part.chunk for part in self.read(source, encoding, options))

    def documents(
        self,
        texts: Sequence[str],
        options: TextOptions = DEFAULT_TEXT_OPTIONS,
        ids: Sequence[str] | None = None,
        name: str = "text",
    ) -> Iterator[Tokenized]:
        for first, end in groups_of_documents(texts):
            window = Window.of(texts[first:end], None if ids is None else ids[first:end], first)
            if is_long(texts[first]):
                parts = self._long_document([window.text], window, options)
            elif segmented := segment(self, window, options):
                parts = _excerpts(window, segmented, len(segmented.bounds) - 1)
            else:
                continue
            yield from (part.tokenized(name, options.offsets) for part in parts)

    def _long_document(self, texts: Iterable[str], window: Window, options: TextOptions) -> Iterator[Excerpt]:
        """A document a window at a time. The given `window` has its id."""
        buffer = TextBuffer(texts)
        while text := buffer.ahead():
            window = replace(
                window, text=text, documents=np.array([[0, len(text)]], np.int32), position=buffer.position
            )
            segmented = segment(self, window, options)
            if segmented is None:
                buffer.advance(len(text))
                continue
            tokens = segmented.tokens
            end = len(segmented.bounds) - 1 if buffer.is_last else _settled(segmented)
            yield from _excerpts(window, segmented, end)
            following = segmented.bounds[end]
            is_done = following == len(tokens)
            opens_paragraph = not is_done and bool(tokens.breaks[following] > 1)
            window = replace(window, number=window.number + end, opens_paragraph=opens_paragraph)
            buffer.advance(len(text) if is_done else int(segmented.source.source_starts(tokens.starts)[following]))

    @cached_property
    def counts(self) -> WordCounts:
        truecaser = self.normalizer.truecaser
        return WordCounts(self.habits, self.joiner.grams, truecaser is None or truecaser.starts_with_capital)

    def describe(self, tokens: Spans) -> Rows:
        return token_features.describe(tokens, self.habits)

    def sentence_starts(self, rows: Rows, bounds: Ints, caseless: Mask | None) -> Ints:
        """The tokens that start a sentence inside a paragraph. `caseless` marks paragraphs, if any is so."""
        asked = _may_open(rows, bounds, self.inside_runs)
        if caseless is None or self.caseless_opens is None:
            return self.opens.chosen(asked)
        guessed = caseless[bounds.searchsorted(asked.words, "right") - 1]
        cased_starts = self.opens.chosen(replace(asked, words=asked.words[~guessed]))
        return np.append(cased_starts, self.caseless_opens.chosen(replace(asked, words=asked.words[guessed])))

    def multiword_tokens(self, rows: Rows, bounds: Ints) -> Ints:
        return self.splits.chosen(_may_split(rows, bounds))


def _excerpts(window: Window, segmented: Segmented, end: int) -> Iterator[Excerpt]:
    """The window's first `end` sentences, in parts of a size that is good to parse."""
    bounds = segmented.bounds[: end + 1]
    firsts = [0]
    if bounds[-1] > _CHUNK_TOKENS:
        firsts = np.flatnonzero(limited(np.arange(end) == 0, bounds[:-1], bounds[1:], _CHUNK_TOKENS)).tolist()
    return (Excerpt(window, segmented, first, stop) for first, stop in pairwise([*firsts, end]))


def _settled(segmented: Segmented) -> int:
    """How many sentences of a window to keep. The last ones may look different once more text is seen."""
    paragraphs, starts = segmented.tokens.bounds, segmented.bounds[:-1]
    if len(paragraphs) > 2:
        return int(np.searchsorted(starts, paragraphs[-2]))
    n_tokens = len(segmented.tokens)
    return max(int(np.searchsorted(starts, max(n_tokens - 2 * token_features.LOOKAHEAD, n_tokens // 2))) - 1, 1)


def _in_run(rows: Rows) -> Mask:
    unspaced = rows["kind"] == UNSPACED
    return unspaced & np.append(False, unspaced[:-1]) & (rows["gap"] == 0)


def _may_open(rows: Rows, bounds: Ints, inside_runs: bool) -> Instances:
    """Nothing is asked between two words that are known to stand inside sentences."""
    asked = rows["opens"] != NEVER
    asked[1:] |= ((rows["closes"] != NEVER) | (rows["kind"] != LETTER))[:-1]
    if not inside_runs and UNSPACED in rows["kind"]:
        asked &= ~_in_run(rows)
    asked[bounds[:-1]] = False
    return Instances.about(rows, bounds, asked)


def _may_split(rows: Rows, bounds: Ints) -> Instances:
    return Instances.about(
        rows, bounds, (rows["splits"] != NEVER) & (rows["kind"] != ADDRESS) & (rows["kind"] != PICTURE)
    )


def train_tokenizer(
    scanned_chunks: Sequence[ScannedChunk], seed: int = 0, normalizer: Normalizer | None = None
) -> Tokenizer:
    """Learn from forms, ranges, `SpaceAfter`, `newpar` and `newdoc`. A huge treebank is sampled evenly."""
    step = sum(scanned.batch.n_words for scanned in scanned_chunks) // _MOST_TRAINING_WORDS + 1
    sentences = sentences_of(scanned_chunks[::step])
    if not sentences:
        raise NVersionError("a tokenizer needs at least one sentence to learn from")
    normalizer = normalizer or Normalizer.learn(Batch.join([scanned.batch for scanned in scanned_chunks]), seed=seed)
    fold_sentences(sentences, normalizer.typography)
    with progress.task("tokenizer", 3) as advance:
        gold = [token for sentence in sentences for token in sentence.tokens]
        text, starts = _text_of(sentences)
        sentence_starts = starts[offsets_of([len(sentence.tokens) for sentence in sentences])[:-1]]
        pieces = cut_into_pieces(text)
        begins = np.isin(pieces.starts, starts)
        joiner = Joiner.learn(pieces, begins, np.searchsorted(sentence_starts, pieces.starts, "right") - 1, seed)
        advance(1)
        # Tokens that meet inside a piece, such as "do" and "n't", can only be told apart as words of one token.
        tokens = pieces.merged(begins)
        firsts = np.searchsorted(starts, tokens.starts).tolist()
        words = [[word for token in gold[a:b] for word in token.words] for a, b in pairwise([*firsts, len(gold)])]
        forms = [text[start:end] for start, end in zip(tokens.starts.tolist(), tokens.ends.tolist(), strict=True)]
        splits = np.array(list(map(is_expansion, forms, words)))
        upos, xpos = Column.of(gold[i].upos for i in firsts), Column.of((gold[i].upos + gold[i].xpos) for i in firsts)
        opens = np.isin(tokens.starts, sentence_starts)
        known = token_features.Annotation(opens, splits, 2 * upos.codes + upos.where(is_verb), xpos.codes)
        caseless = pieces
        if normalizer.truecaser is not None:
            caseless = with_likely_capitals(pieces, np.ones(len(pieces.bounds) - 1, np.bool_), normalizer.truecaser)
        lexicon, rows, caseless_rows = token_features.learn_habits(tokens, caseless.merged(begins), known)
        advance(1)
        inside_runs = bool((opens & _in_run(rows)).any())
        opener = BinaryClassifier.learn(_OPENS, _may_open(rows, tokens.bounds, inside_runs), opens, seed, eager=True)
        caseless_opener = None
        if caseless.text != text:
            asked = _may_open(caseless_rows, tokens.bounds, inside_runs)
            caseless_opener = BinaryClassifier.learn(_OPENS, asked, opens, seed, eager=True)
        splitter = BinaryClassifier.learn(_SPLITS, _may_split(rows, tokens.bounds), splits, seed)
        expander = Expander.learn((forms[token], words[token]) for token in np.flatnonzero(splits).tolist())
        advance(1)
    return Tokenizer(joiner, lexicon, opener, splitter, expander, inside_runs, normalizer, caseless_opener)


def _text_of(sentences: Sequence[GoldSentence]) -> tuple[str, Ints]:
    """The text, and where each token starts."""
    parts: list[str] = []
    breaks = cycle(_PARAGRAPH_BREAKS)
    for sentence in sentences:
        if parts and sentence.opens_paragraph:
            parts[-1] += next(breaks)
        parts += [token.form + " " * token.space_after for token in sentence.tokens]
    return "".join(parts), offsets_of(list(map(len, parts)))[:-1]
