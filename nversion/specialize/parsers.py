"""The specialists of Ballesteros and others: parsers trained on the sentences that hold a word, or one of its cases."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from nversion.arrays import Indices, Mask
from nversion.corpus.trees import Trees
from nversion.learning.ranking import fit_ranker
from nversion.learning.weights import Weights
from nversion.parsers.catalog import train_version
from nversion.parsers.settings import Lesson, VersionSettings
from nversion.parsers.version import Version
from nversion.routing.context import Scene
from nversion.routing.routes import Routes
from nversion.routing.rules import rule_of
from nversion.routing.swap import swap
from nversion.specialize.arbiter import default_templates
from nversion.specialize.cases import Case, cases_of
from nversion.specialize.examples import on_sentences
from nversion.specialize.specialist import Assignment
from nversion.specialize.vote_features import Testimony

MOST_CASES, LEAST_EXAMPLES = 6, 10


@dataclass(frozen=True, eq=False)
class WordParser:
    version: Version

    @property
    def hears(self) -> Collection[str]:
        return ()

    @staticmethod
    def train(assignment: Assignment, settings: VersionSettings, sentences: Mask | None = None) -> "WordParser":
        treebank = assignment.study.treebank if sentences is None else assignment.study.treebank.select(sentences)
        lesson = Lesson(treebank, assignment.scheme, assignment.name, assignment.seed, start=assignment.general)
        return WordParser(train_version(settings, lesson))

    def answer(self, scene: Scene, words: Mask) -> Trees:
        return self.version.parse(scene.batch, scene.kept)


@dataclass(frozen=True, eq=False)
class CaseParsers:
    """A parser for each common case, and a router that guesses a word's case from the versions' trees.

    The router's last class stands for all other cases, where the base tree's arc stays.
    """

    cases: tuple[Case, ...]
    parsers: tuple[WordParser, ...]
    testimony: Testimony
    templates: tuple[str, ...]
    router: Weights
    single_root: bool

    def __post_init__(self) -> None:
        if not len(self.cases) == len(self.parsers) == self.router.n_classes - 1:
            raise ValueError("the router does not fit its cases")
        self.testimony.features(self.templates)

    @property
    def hears(self) -> Collection[str]:
        return self.testimony.grades

    @staticmethod
    def train(assignment: Assignment, settings: VersionSettings) -> "CaseParsers":
        study, scene = assignment.study, assignment.study.scene
        cases, case_of = cases_of(study.treebank, assignment.words, MOST_CASES, LEAST_EXAMPLES)
        parsers = tuple(
            WordParser.train(assignment, settings, scene.batch.sentences_with(case_of == i)) for i in range(len(cases))
        )
        testimony, words = Testimony.learn(scene), np.flatnonzero(assignment.words & (study.gold.heads >= 0))
        templates = testimony.templates(default_templates()["router"], scene.batch)
        hashes = testimony.hashes(templates, scene, scene.base, words, scene.base.heads[words])
        right = np.where(case_of[words] < 0, len(cases), case_of[words])
        rows, rivals = np.nonzero(np.arange(len(cases) + 1) != right[:, None])
        router = fit_ranker(
            hashes, (rows, right[rows]), (rows, rivals), len(cases) + 1, assignment.seed, testimony.are_votes(templates)
        )
        return CaseParsers(tuple(cases), parsers, testimony, templates, router, assignment.scheme.single_root)

    def answer(self, scene: Scene, words: Mask) -> Trees:
        listed = np.flatnonzero(words)
        hashes = self.testimony.hashes(self.templates, scene, scene.base, listed, scene.base.heads[listed])
        return self.answer_as(scene, listed, self.router.scorer().score_rows(hashes).argmax(axis=1))

    def answer_as(self, scene: Scene, words: Indices, cases: Indices) -> Trees:
        """The base tree with each word's arc from the parser of the given case."""
        rules = tuple(rule_of({"name": "case", "word": {}, "use": str(i)}) for i in range(len(self.cases)))
        case_of = np.full(scene.batch.n_words, -1, np.int32)
        case_of[words] = np.where(cases < len(rules), cases, -1)

        def answer(case: str, routed: Mask) -> Trees:
            return on_sentences(scene, routed, self.parsers[int(case)].answer)

        return swap(scene, Routes(rules, case_of, ()), answer, self.single_root).trees
