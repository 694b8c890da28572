"""Finding the words and constructions that cost the most errors, and writing rules for them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import regex

from nversion.arrays import Mask
from nversion.config import Table
from nversion.corpus.spelling import folded, is_punctuation
from nversion.corpus.treebank import Treebank
from nversion.parsers.transition.features import TagClasses
from nversion.routing.rules import Rule, free_name, parse_rule
from nversion.scoring.metrics import count
from nversion.specialize.cases import Case, cases_of
from nversion.specialize.cross_validation import routed_words
from nversion.specialize.examples import HeldOutExamples

SHARED_ARBITER = "arbiter"

_CONTROL = regex.compile(r"\p{Cc}")
_LEAST_ERRORS = 3
_CASES_SHOWN = 6
# A function word is a leaf if so many of its uses have no dependent.
_LEAF_SHARE = 0.8


@dataclass(frozen=True)
class CaseCount:
    case: Case
    words: int
    errors: int


@dataclass(frozen=True)
class Finding:
    rule: Rule
    words: int
    errors: int
    cases: tuple[CaseCount, ...]


def discover(examples: HeldOutExamples, n_words: int, n_constructions: int, below: float) -> list[Finding]:
    """The costliest words, then the costliest of the constructions that they leave, then all else that is in doubt.

    The rules share one arbiter, and pass it only the arcs whose confidence is `below` the bound.
    """
    wrong = examples.wrong(examples.context.base)
    findings: list[Finding] = []
    names: set[str] = set()

    def add(table: Table, words: Mask) -> None:
        table["name"] = free_name(table["name"], names)
        names.add(table["name"])
        bound = {"confidence": {"below": below}} if below < 1 else {}
        findings.append(
            _finding(examples, parse_rule(table | bound | {"use": SHARED_ARBITER}), words & examples.scored, wrong)
        )

    left = np.ones(len(wrong), np.bool_)
    for table, words in _costliest(examples, _word_tables(examples, wrong, 4 * n_words), wrong, n_words):
        add(table, words)
        left &= ~words
    for table, words in _costliest(
        examples, _construction_tables(examples, wrong & left, n_constructions), wrong & left, n_constructions
    ):
        add(table, words & left)
        left &= ~words
    if len(examples.context.consulted) > 1:
        add({"name": "disputed", "disagree": True}, left & examples.context.disagreement)
        left &= ~examples.context.disagreement
    add({"name": "doubtful", "word": {}}, left)
    return findings


def word_table(treebank: Treebank, form: str) -> Table:
    """A rule for a word's hard arc: its own where it heads its phrase, and its head's where it is a leaf."""
    batch, form = treebank.batch, folded(form)
    words = batch.form.where(lambda value: folded(value) == form)
    closed = batch.upos.where(TagClasses.learn(treebank).closed.__contains__)
    is_marker = _is_leaf(treebank, words) and 2 * count(words & closed) > count(words) and not is_punctuation(form)
    return _phrase_table(form) if is_marker else _own_table(form)


def pattern_text(findings: Sequence[Finding]) -> str:
    """A pattern file to edit, with each rule's cases in a comment above it."""
    parts = [
        "# The words and constructions that cost the most errors in held-out parses, costliest first.\n"
        "# Delete or narrow any rule. Rules with the same `use` share a specialist; another name gets its own.\n"
    ]
    for finding in findings:
        lines = [f"{finding.errors:,} errors in {finding.words:,} words"]
        lines += [f"  {each.case}: {each.errors:,} in {each.words:,}" for each in finding.cases]
        parts.append("".join(f"# {_CONTROL.sub(' ', line)}\n" for line in lines) + finding.rule.toml())
    return "\n".join(parts)


def safe_name(text: str) -> str:
    return regex.sub(r"[\s\p{Cc}|=/\\]", "_", text)[:60] or "_"


def _own_table(form: str) -> Table:
    return {"name": safe_name(form), "word": {"form": form}}


def _phrase_table(form: str) -> Table:
    return {"name": f"{safe_name(form)}-phrase", "word": {"form": form}, "target": "head"}


def _is_leaf(treebank: Treebank, words: Mask) -> bool:
    heads = treebank.batch.head_indices(treebank.trees.heads)
    has_dependent = np.bincount(heads[heads >= 0], minlength=len(heads)) > 0
    return count(words & ~has_dependent) >= _LEAF_SHARE * count(words) > 0


def _word_tables(examples: HeldOutExamples, wrong: Mask, most: int) -> Iterator[Table]:
    batch, treebank = examples.context.batch, examples.treebank
    forms, heads = batch.form.map(folded), batch.head_indices(examples.context.base.heads)
    for code in _commonest(forms.codes[wrong], most):
        yield _own_table(forms.values[code])
    closed = batch.upos.where(TagClasses.learn(treebank).closed.__contains__) & (heads >= 0)
    uses, errors = (
        np.bincount(forms.codes[words], minlength=len(forms.values)) for words in (closed, closed & wrong[heads])
    )
    # Any common word sits under many wrong arcs. It marks a hard phrase only if they are wrong more often than most.
    usual = count(wrong[heads] & (heads >= 0)) / max(count(heads >= 0), 1)
    for code in _commonest(forms.codes[closed & wrong[heads]], most):
        form = forms.values[code]
        if errors[code] > usual * uses[code] and not is_punctuation(form) and _is_leaf(treebank, forms.codes == code):
            yield _phrase_table(form)


def _construction_tables(examples: HeldOutExamples, wrong: Mask, most: int) -> Iterator[Table]:
    upos, base = examples.context.batch.upos, examples.context.base
    for code in _commonest((upos.codes.astype(np.int64) * len(base.names) + base.labels)[wrong], most):
        tag, label = upos.values[code // len(base.names)], base.names[code % len(base.names)]
        yield {"name": safe_name(f"{tag}-as-{label}"), "word": {"upos": tag, "deprel": label}}


def _commonest(codes: np.ndarray, most: int) -> list[int]:
    distinct, counts = np.unique(codes, return_counts=True)
    return distinct[np.argsort(-counts, kind="stable")[:most]].tolist()


def _costliest(examples: HeldOutExamples, tables: Iterator[Table], wrong: Mask, most: int) -> list[tuple[Table, Mask]]:
    matched = [
        (table, routed_words(examples.context, [parse_rule(table | {"use": SHARED_ARBITER})])) for table in tables
    ]
    matched.sort(key=lambda pair: -count(pair[1] & wrong))
    return [(table, words) for table, words in matched[:most] if count(words & wrong) >= _LEAST_ERRORS]


def _finding(examples: HeldOutExamples, rule: Rule, words: Mask, wrong: Mask) -> Finding:
    cases, case_of = cases_of(examples.treebank, words, _CASES_SHOWN)
    counts = (CaseCount(case, count(case_of == i), count((case_of == i) & wrong)) for i, case in enumerate(cases))
    return Finding(rule, count(words), count(words & wrong), tuple(counts))
