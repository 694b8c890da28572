"""The compact network as a version, and the tagging that shares its run.

A network that is the model's tagger first reads a sentence without its tags. If it then chooses the tags that the
sentence has, they would have told it nothing, and that analysis stands; otherwise it reads the sentence again, with
them. So tagging and then parsing gives the trees of bare words, and one run serves both.
"""

import threading
from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK, Column
from nversion.corpus.tagset import MORPHOLOGY
from nversion.corpus.trees import Trees, words_with_arcs
from nversion.parsers.arc_scores import ArcScores
from nversion.parsers.compact.network import Analysis, CompactNetwork


@dataclass(frozen=True, eq=False)
class _Run:
    """An analysis of bare words. A loaded model has two copies of its network, but they share their arrays."""

    weights: object
    offsets: Ints
    form: Column
    analysis: Analysis

    def is_of(self, network: CompactNetwork, batch: Batch) -> bool:
        return (
            self.weights is network.roles.weights
            and np.array_equal(self.offsets, batch.offsets)
            and np.array_equal(self.form.codes, batch.form.codes)
            and self.form.values == batch.form.values
        )


class _Tagged(threading.local):
    """What each thread has last tagged, until it is parsed."""

    run: _Run | None = None


_tagged = _Tagged()


@dataclass(frozen=True, eq=False)
class CompactParser:
    """One that `expects_tags` has mostly seen tagged sentences, and always reads the tags."""

    network: CompactNetwork
    expects_tags: bool

    def parse(self, batch: Batch, kept: Trees | None = None, guide: Trees | None = None) -> Trees:
        network = self.network
        kept = None if kept is None else kept.renamed(network.scheme.names)
        analysis = network.run(batch, kept=kept) if self.expects_tags else self._analyse(batch, kept)
        if kept is None:
            return analysis.trees
        # Only in a very long sentence can the candidate heads fail to make a tree around the kept arcs.
        return network.scheme.mend(analysis.trees, batch.offsets, kept)

    def score_arcs(self, batch: Batch, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
        if not self.expects_tags:
            read = self._differing(batch, self.network.run(_without_tags(batch)), self._given(batch))
            order = np.arange(batch.n_sentences) + batch.n_sentences * read
            batch = Batch.join([_without_tags(batch), batch]).select(order)
        return self.network.score_arcs(batch, words, heads)

    def tags(self, batch: Batch, given: Ints | None) -> Ints:
        """Each word's tag in the network's tagset. `given` is from `Tagset.given`."""
        analysis = self.network.run(_without_tags(batch))
        _tagged.run = _Run(self.network.roles.weights, batch.offsets, batch.form, analysis)
        return self._rerun(batch, analysis, self._differing(batch, analysis, given), given, None).tags

    def _analyse(self, batch: Batch, kept: Trees | None) -> Analysis:
        bare = _without_tags(batch)
        run = _tagged.run
        _tagged.run = None
        if run is None or not run.is_of(self.network, batch):
            analysis = self.network.run(bare, kept=kept)
        elif kept is None:
            analysis = run.analysis
        else:
            constrained = batch.sentences_with(words_with_arcs(kept))
            analysis = self._rerun(bare, run.analysis, constrained, None, kept)
        given = self._given(batch)
        return self._rerun(batch, analysis, self._differing(batch, analysis, given), given, kept)

    def _given(self, batch: Batch) -> Ints | None:
        return self.network.tagset.given(batch, {name: batch.column(name).where(BLANK.__eq__) for name in MORPHOLOGY})

    def _differing(self, batch: Batch, analysis: Analysis, given: Ints | None) -> Mask:
        """The sentences that are given another tag than the analysis has."""
        if given is None:
            return np.zeros(batch.n_sentences, np.bool_)
        return batch.sentences_with(((given >= 0) & (given != self.network.tagset.codes[analysis.tags])).any(axis=1))

    def _rerun(
        self, batch: Batch, analysis: Analysis, sentences: Mask, given: Ints | None, kept: Trees | None
    ) -> Analysis:
        if not sentences.any():
            return analysis
        words = batch.words_of(sentences)
        own_given = None if given is None else given[words]
        own_kept = None if kept is None else kept.take(words)
        return analysis.updated(words, self.network.run(batch.select(sentences), own_given, own_kept))


def _without_tags(batch: Batch) -> Batch:
    blank = Column.blank(batch.n_words)
    return replace(batch, upos=blank, xpos=blank, feats=blank)
