"""A batch on its way to the base tree, with the `set` rules acting at each stage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nversion.arrays import Mask
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees, words_with_arcs
from nversion.model.trained import TrainedModel
from nversion.parsing.input_arcs import InputArcs, restore_foreign_labels
from nversion.parsing.stated_tags import Retagger, Tagging
from nversion.routing.context import ParseContext
from nversion.routing.matching import Matcher
from nversion.routing.reparsing import Reparser, corrected, in_known_labels
from nversion.routing.rules import Rule
from nversion.routing.statements import Match, Statements, find_matches


class Stages(NamedTuple):
    """The indices of the `set` rules that need only the input's words, that need tags too, and that need the tree."""

    on_words: list[int]
    on_tags: list[int]
    on_tree: list[int]

    @staticmethod
    def of(rules: Sequence[Rule]) -> "Stages":
        stages = Stages([], [], [])
        for index, rule in enumerate(rules):
            if not rule.assignments:
                continue
            if rule.trigger.needs_tree or rule.needs_parses:
                stages.on_tree.append(index)
            elif rule.trigger.columns <= {"form", "misc"}:
                stages.on_words.append(index)
            else:
                stages.on_tags.append(index)
        return stages


@dataclass(frozen=True, eq=False)
class BaseParse:
    """`arcs` are the input's as the `statements` have corrected them. The stated arcs are among those that it keeps.

    `tagged` has the tags to be written. The context's batch differs from it where a rule says `read_as`.
    """

    tagged: Batch
    context: ParseContext
    arcs: InputArcs
    statements: Statements

    @property
    def trees(self) -> Trees:
        """The base tree, with the labels that the model does not know."""
        return restore_foreign_labels(self.context.base, self.context.base, self.arcs)


@dataclass(frozen=True, eq=False)
class BaseParser:
    """`consult` and `only` are as in `TrainedModel.parse_base`.

    The rules with the indices `of_mends` do not act on words whose arcs the input gives to be kept.
    """

    model: TrainedModel
    tagging: Tagging
    reparser: Reparser
    consult: bool
    only: str | None
    of_mends: frozenset[int] = frozenset()

    def parse(self, batch: Batch, given: InputArcs, rules: Sequence[Rule], stages: Stages) -> BaseParse:
        """Each stage sees what the earlier ones did. Only the sentences that it matches are tagged or parsed again."""
        tagged = self.tagging.tag(batch)
        statements = Statements(batch)
        matches: list[Match] = []

        def state(context: ParseContext, among: list[int]) -> Mask | None:
            """Add the matches of these rules, and return their sentences, if there are any."""
            nonlocal tagged, statements
            new = find_matches(Matcher(context, given.misc), rules, among)
            if given.kept is not None and self.of_mends:
                is_kept = words_with_arcs(given.kept)
                new = [each for each in new if each.rule not in self.of_mends or not is_kept[each.words].any()]
            if not new:
                return None
            matches.extend(new)
            had_tags = statements.sentences_with_tags()
            statements = Statements.of(batch, rules, matches, self.model.scheme.single_root)
            sentences = batch.sentences_with(np.array([match.words[0] for match in new]))
            retagged = sentences & (had_tags | statements.sentences_with_tags())
            tagged = self.retagger(batch).retag(self.tagging, tagged, retagged, statements)
            return sentences

        for among in filter(None, (stages.on_words, stages.on_tags)):
            state(ParseContext(tagged, Trees.unknown(batch.n_words)), among)
        read = statements.as_read(tagged)
        arcs = self._corrected(read, given, statements)
        base = BaseParse(tagged, self._context(read, arcs), arcs, statements)
        if not stages.on_tree:
            return base
        sentences = state(replace(base.context, batch=tagged, base=base.trees), stages.on_tree)
        if sentences is None:
            return base

        words = batch.words_of(sentences)
        read = statements.as_read(tagged)
        arcs = self._corrected(read, given, statements)
        part = self._context(read.select(sentences), arcs.take(words))
        return BaseParse(tagged, base.context.updated(words, part, read, self._kept(arcs)), arcs, statements)

    def retagger(self, batch: Batch) -> Retagger:
        return Retagger(batch, () if self.model.tagger is None else self.model.column_check.filled)

    def _corrected(self, batch: Batch, given: InputArcs, statements: Statements) -> InputArcs:
        if not statements.has_arcs:
            return given
        stated = self._with_roots(statements)
        kept = stated if given.kept is None else corrected(batch, given.kept, stated, self.reparser)
        external = None if given.external is None else corrected(batch, given.external, stated, self.reparser)
        return replace(given, external=external, kept=kept)

    def _with_roots(self, statements: Statements) -> Trees:
        """The stated arcs. A label that only roots have makes its word the root, if nothing stands against that."""
        scheme = self.model.scheme
        arcs = statements.arcs
        only_on_roots = np.append(~scheme.allowed[1], False)[arcs.renamed(scheme.names).labels]
        heads = arcs.heads.copy()
        has_root = statements.batch.sentences_with(heads == 0)
        for word in np.flatnonzero(only_on_roots & (heads < 0)).tolist():
            sentence = statements.batch.sentence_of[word]
            if not (has_root[sentence] and scheme.single_root):
                heads[word] = 0
                has_root[sentence] = True
        return replace(arcs, heads=heads)

    def _context(self, batch: Batch, arcs: InputArcs) -> ParseContext:
        return self.model.parse_base(batch, self.consult, arcs.external, self._kept(arcs), self.only)

    def _kept(self, arcs: InputArcs) -> Trees | None:
        return None if arcs.kept is None else in_known_labels(arcs.kept, self.model.scheme)
