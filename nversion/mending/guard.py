"""The guard: sentences whose parses should stay as they are."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nversion.arrays import Indices, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.treebank import Treebank, with_open_labels
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.formats.alignment import sound_trees
from nversion.formats.decoding import Source, blocks, name_of
from nversion.formats.reader import ReadOptions, in_memory, read
from nversion.mending.corrections import differing_arcs
from nversion.mending.mistakes import job_with
from nversion.model.memory import checksums_of
from nversion.model.trained import TrainedModel
from nversion.parsing.job import ParseJob
from nversion.parsing.results import ParsedBatch
from nversion.parsing.shards import tokenizer_of
from nversion.routing.context import ParseContext
from nversion.routing.matching import Matcher
from nversion.routing.rules import Rule

# A sample of this many words is drawn from the start of each file.
MOST_WORDS = 60_000
_MOST_BYTES = 32 << 20
# A line with tabs between its cells, or a numbered one that was typed with spaces and has a blank cell.
_COLUMNS = re.compile(rb"\s*\S[^\t]*\t+\S|\d+ .* _( |$)")
# How many more of the guard's words may go wrong than right.
TOLERATED_LOSS = 0.0015
# Without gold trees, this share of the changed arcs is taken to be lost.
_LOSS_OF_A_CHANGE = 0.5


@dataclass(frozen=True, eq=False)
class Harm:
    """For each word, whether its arc `changed`, and the `loss`: 1 if it went wrong, and -1 if it went right."""

    changed: Mask
    loss: np.ndarray
    has_gold: Mask

    @property
    def known_loss(self) -> int:
        return int(self.loss[self.has_gold].sum())


@dataclass(frozen=True, eq=False)
class GuardSet:
    """`gold` has the arcs that the guard gives. For any other word, the `model`'s own parse is what should stay."""

    batch: Batch
    gold: Trees
    model: TrainedModel

    @cached_property
    def before(self) -> ParsedBatch:
        return ParseJob(model=self.model).parse_batch(self.batch)

    @cached_property
    def reference(self) -> Trees:
        """Whole trees to replay: gold in the sentences that have it for every word, and the model's elsewhere."""
        is_open = (self.gold.heads < 0) | (self.gold.labels < 0)
        from_model = self.batch.sentences_with(is_open)[self.batch.sentence_of]
        both = Trees.join([self.gold, replace(self.before.trees, margins=None)])
        return both.take(np.arange(self.batch.n_words) + from_model * self.batch.n_words)

    def select(self, sentences: Indices | Mask) -> "GuardSet":
        return GuardSet(
            self.batch.select(sentences).compact(), self.gold.take(self.batch.words_of(sentences)), self.model
        )

    @cached_property
    def _matcher(self) -> Matcher:
        return Matcher(ParseContext(self.before.batch, self.before.base))

    def touched_by(self, *rules: Rule) -> "GuardSet | None":
        """The sentences that any of the rules matches, if there are some."""
        sentences = np.zeros(self.batch.n_sentences, np.bool_)
        for rule in rules:
            sentences |= self.batch.sentences_with(self._matcher.triggers(rule))
        return self.select(sentences) if sentences.any() else None

    def harm(self, after: Trees) -> Harm:
        before = self.before.trees
        changed = ~before.agrees(after)
        has_gold = self.gold.heads >= 0
        went_wrong = differing_arcs(self.gold, after).astype(np.float64) - differing_arcs(self.gold, before)
        return Harm(changed, np.where(has_gold, went_wrong, _LOSS_OF_A_CHANGE * changed), has_gold)

    def harm_by(self, model: TrainedModel, rules: Sequence[Rule] = ()) -> Harm:
        return self.harm(job_with(model, rules).parse_batch(self.batch).trees)


@dataclass(frozen=True, eq=False)
class GuardSplit:
    """A mend may learn from `replay`, and is chosen on `tuning`. Its harm is counted on `measuring` alone."""

    replay: GuardSet
    tuning: GuardSet
    measuring: GuardSet

    @staticmethod
    def of(guard: GuardSet) -> "GuardSplit":
        if guard.batch.n_sentences < 3:
            raise NVersionError("--guard needs at least three sentences that are not among the corrected ones")
        part_of = np.arange(guard.batch.n_sentences) % 3
        return GuardSplit(*(guard.select(part_of == part) for part in range(3)))


def read_guard(
    sources: Sequence[Source], read_options: ReadOptions, model: TrainedModel, leave_out: Batch | None, seed: int
) -> GuardSet:
    """A seeded sample of the files' sentences, without those of `leave_out`."""
    whole = Treebank.join([part for source in sources for part in _read_parts(source, read_options, model)])
    if not whole.batch.n_words:
        raise NVersionError(f"{', '.join(map(name_of, sources))}: the guard has no sentence")
    order = np.random.default_rng(seed % 2**64).permutation(whole.batch.n_sentences)
    if leave_out is not None:
        order = order[~np.isin(checksums_of(whole.batch)[order], checksums_of(leave_out))]
    if not len(order):
        raise NVersionError(
            f"{', '.join(map(name_of, sources))}: the guard has only the sentences that are learned from"
        )
    lengths = whole.batch.lengths[order]
    sample = whole.select(order[np.cumsum(lengths) - lengths < MOST_WORDS])
    return GuardSet(sample.batch.compact(), with_open_labels(sample), model)


def _read_parts(source: Source, read_options: ReadOptions, model: TrainedModel) -> Iterator[Treebank]:
    start, is_treebank = _read_start(source, read_options)
    if is_treebank:
        for scanned in read(start, replace(read_options, encoding=None)):
            yield Treebank(scanned.batch, sound_trees(scanned, read_options, partial=True))
        return
    try:
        tokenizer = tokenizer_of(model)
    except NVersionError as error:
        raise NVersionError(f"{name_of(source)}: this looks like plain text, and {error}") from None
    for chunk in tokenizer.chunks(start):
        batch = chunk.scan().batch
        yield Treebank(batch, Trees.unknown(batch.n_words))


def _read_start(source: Source, read_options: ReadOptions) -> tuple[io.BytesIO, bool]:
    """As much of the file as is needed, in UTF-8, and whether most of its lines have columns."""
    data = b""
    for block in blocks(source, read_options.encoding, long_lines=True):
        data += block
        if len(data) > _MOST_BYTES:
            data = data[: data.rfind(b"\n\n") + 1 or data.rfind(b"\n") + 1 or len(data)]
            break
    lines = [line for line in data[:100_000].split(b"\n") if line.strip() and not line.startswith(b"#")]
    with_columns = sum(_COLUMNS.match(line) is not None for line in lines)
    return in_memory(data, name_of(source)), 2 * with_columns > len(lines)
