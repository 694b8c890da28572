"""The specialists of Ballesteros and others: parsers trained on the sentences that hold a word, or one of its cases."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from nversion.arrays import Indices, Mask
from nversion.corpus.trees import Trees
from nversion.learning.ranking import fit_ranker
from nversion.learning.weights import Weights
from nversion.parsers.catalog import train_version
from nversion.parsers.settings import VersionSettings, VersionTask
from nversion.parsers.version import Version
from nversion.routing.context import ParseContext
from nversion.routing.routes import Routes
from nversion.routing.rules import parse_rule
from nversion.routing.swap import swap
from nversion.specialize.arbiter import default_templates
from nversion.specialize.cases import Case, cases_of
from nversion.specialize.examples import on_sentences
from nversion.specialize.specialist import SpecialistTask
from nversion.specialize.vote_features import VoteFeatures

MOST_CASES, LEAST_EXAMPLES = 6, 10


@dataclass(frozen=True, eq=False)
class WordParser:
    version: Version

    @property
    def consults(self) -> Collection[str]:
        return ()

    @staticmethod
    def train(task: SpecialistTask, settings: VersionSettings, sentences: Mask | None = None) -> "WordParser":
        treebank = task.examples.treebank if sentences is None else task.examples.treebank.select(sentences)
        version_task = VersionTask(treebank, task.scheme, task.name, task.seed, start=task.general)
        return WordParser(train_version(settings, version_task))

    def answer(self, context: ParseContext, words: Mask) -> Trees:
        return self.version.parse(context.batch, context.kept)


@dataclass(frozen=True, eq=False)
class CaseParsers:
    """A parser for each common case, and a router that guesses a word's case from the versions' trees.

    The router's last class stands for all other cases, where the base tree's arc stays.
    """

    cases: tuple[Case, ...]
    parsers: tuple[WordParser, ...]
    vote_features: VoteFeatures
    templates: tuple[str, ...]
    router: Weights
    single_root: bool

    def __post_init__(self) -> None:
        if not len(self.cases) == len(self.parsers) == self.router.n_classes - 1:
            raise ValueError("the router does not fit its cases")
        self.vote_features.features(self.templates)

    @property
    def consults(self) -> Collection[str]:
        return self.vote_features.margin_bins

    @staticmethod
    def train(task: SpecialistTask, settings: VersionSettings) -> "CaseParsers":
        examples, context = task.examples, task.examples.context
        cases, case_of = cases_of(examples.treebank, task.words, MOST_CASES, LEAST_EXAMPLES)
        parsers = tuple(
            WordParser.train(task, settings, context.batch.sentences_with(case_of == i)) for i in range(len(cases))
        )
        vote_features, words = VoteFeatures.learn(context), np.flatnonzero(task.words & (examples.gold.heads >= 0))
        templates = vote_features.templates(default_templates()["router"], context.batch)
        hashes = vote_features.hashes(templates, context, context.base, words, context.base.heads[words])
        right = np.where(case_of[words] < 0, len(cases), case_of[words])
        rows, rivals = np.nonzero(np.arange(len(cases) + 1) != right[:, None])
        router = fit_ranker(
            hashes, (rows, right[rows]), (rows, rivals), len(cases) + 1, task.seed, vote_features.are_votes(templates)
        )
        return CaseParsers(tuple(cases), parsers, vote_features, templates, router, task.scheme.single_root)

    def answer(self, context: ParseContext, words: Mask) -> Trees:
        listed = np.flatnonzero(words)
        hashes = self.vote_features.hashes(self.templates, context, context.base, listed, context.base.heads[listed])
        return self.answer_as(context, listed, self.router.scorer().score_rows(hashes).argmax(axis=1))

    def answer_as(self, context: ParseContext, words: Indices, cases: Indices) -> Trees:
        """The base tree with each word's arc from the parser of the given case."""
        rules = tuple(parse_rule({"name": "case", "word": {}, "use": str(i)}) for i in range(len(self.cases)))
        case_of = np.full(context.batch.n_words, -1, np.int32)
        case_of[words] = np.where(cases < len(rules), cases, -1)

        def answer(case: str, routed: Mask) -> Trees:
            return on_sentences(context, routed, self.parsers[int(case)].answer)

        return swap(context, Routes(rules, case_of, ()), answer, self.single_root).trees
