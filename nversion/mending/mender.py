"""`nversion mend`: find a model's errors in corrected sentences, and mend each group of them by what suits it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nversion import progress
from nversion.arrays import Mask
from nversion.corpus.column import Column
from nversion.errors import NVersionError, warn
from nversion.mending.continued import ContinuedTraining
from nversion.mending.corrections import Corrections
from nversion.mending.counterexamples import find_broken_by_mends, tell_disagreement
from nversion.mending.domain import DomainSearch, ValidatedPlan
from nversion.mending.evidence import compare, measure_lone_rules, measure_on_guard, measure_rule, measure_specialist
from nversion.mending.guard import GuardSplit
from nversion.mending.mistakes import Mistakes, find_mistakes
from nversion.mending.rule_search import FoundRule, HardWords, RuleSearch, with_rules_first
from nversion.mending.word_specialist import train_word_specialist, with_specialist
from nversion.model.memory import SentenceMemory
from nversion.model.mends import Evidence, Mend
from nversion.model.trained import TrainedModel
from nversion.parallel.workers import Workers
from nversion.routing.patterns import Patterns
from nversion.routing.rules import Rule, free_name, parse_rule
from nversion.scoring.metrics import count
from nversion.text.tagger import TAG_COLUMNS

_DOMAIN, _WORDS, _LONE_ERRORS, _SENTENCES = "domain", "words", "lone-errors", "sentences"
# So many rules that failed for their counterexamples are named.
_MOST_OUTVOTED = 3


@dataclass(eq=False)
class Mender:
    """One run. `model` gains its rules and specialists as they are found, and `mends` says what they are."""

    model: TrainedModel
    guard: GuardSplit | None
    seed: int = 0
    workers: Workers = field(default_factory=Workers)
    mends: list[Mend] = field(default_factory=list)
    # For each mend, the words that it put right.
    _fixed: dict[str, Mask] = field(default_factory=dict)

    def mend(self, corrections: Corrections | None, patterns: Sequence[Patterns] = ()) -> TrainedModel:
        """The model with its new mends before any that it had."""
        original = self.model
        # Remembered sentences would hide whether a rule works.
        self.model = replace(original, mends=tuple(replace(mend, memory=None) for mend in original.mends))
        unmended = None if corrections is None else find_mistakes(self.model, corrections)
        own_rules = self._add_own_rules(patterns, unmended)
        if unmended is not None:
            self._learn(unmended, own_rules, original)
        if self.guard is not None:
            self.mends = [measure_on_guard(mend, self.model, self.guard.measuring) for mend in self.mends]
        return replace(self.model, mends=(*self.mends, *original.mends))

    def _learn(self, unmended: Mistakes, own_rules: list[Rule], original: TrainedModel) -> None:
        corrections = unmended.corrections
        remembers = any(mend.memory for mend in original.mends)
        if not own_rules and not (find_mistakes(original, corrections) if remembers else unmended).wrong.any():
            warn("the model already parses the corrected sentences as they are, so there is nothing to mend")
            return
        errors = find_mistakes(self.model, corrections) if own_rules else unmended
        if (broken := find_broken_by_mends(self.model, errors)).any():
            errors = find_mistakes(self.model, corrections.left_open(broken))
        with progress.task("learning from the corrections"):
            self._generalize(errors)
        self.model = with_rules_first(self.model, own_rules)
        self._remember(unmended)

    def _add_own_rules(self, files: Sequence[Patterns], errors: Mistakes | None) -> list[Rule]:
        """The user's rules are orders. Each is a mend of its own."""
        added: list[Rule] = []
        without_them = self.model
        for file in files:
            file.check_uses(self.model.names)
            for rule in file.rules:
                if rule.action == "query":
                    with file.blaming(rule):
                        raise NVersionError("it has no action, so it can mend nothing; add set, forbid or use")
                added.append(rule.changed(name=self._free_name(rule.name)))
                evidence = Evidence(sentences=0, errors=0, fixed=0, broken=0)
                if errors is not None:
                    after = find_mistakes(without_them, errors.corrections, added[-1:])
                    evidence, self._fixed[added[-1].name] = compare(errors, after)
                self.mends.append(Mend(added[-1].name, "rule", (added[-1].name,), evidence))
            self.model = self.model.with_rules(self.model.patterns.rules, token_lists=file.token_lists)
        self.model = with_rules_first(self.model, added)
        return added

    def _generalize(self, errors: Mistakes) -> None:
        """Rules come first, unless weights that go on learning mend more. Then the corrections are a new domain."""
        n_mends = len(self.mends)
        domain = DomainSearch(self._training(errors), self.guard)
        plan = domain.validate()
        rules = self._rule_search(errors)
        rules.mend_expressions()
        rules.mend_tags()
        rules.mend_arcs()
        if plan is not None and _gain_of_weights(plan, errors) > _gain_of_rules(rules.found):
            self._mend_tags_alone(errors)
        else:
            self._mend_by_rules(rules)
        if plan is not None and len(self.mends) > n_mends:
            # The specialist must learn from the errors that the new mends leave.
            domain = DomainSearch(self._training(find_mistakes(self.model, errors.corrections)), self.guard)
            plan = domain.validate()
        if plan is not None:
            self._add_domain_specialist(domain, plan)

    def _mend_tags_alone(self, errors: Mistakes) -> None:
        search = self._rule_search(errors, cautious=True)
        search.mend_tags()
        self._add_rules(search)

    def _mend_by_rules(self, search: RuleSearch) -> None:
        """The rules that were found, and for what they leave, narrow rules and a specialist of the hard words."""
        for name, support in list(search.find_outvoted().items())[:_MOST_OUTVOTED]:
            tell_disagreement(name, support, search.errors.corrections, is_kept=False)
        hard_words = search.find_hard_words()
        search.mend_lone_errors()
        self._add_rules(search)
        self._add_word_specialist(search.errors, hard_words)

    def _rule_search(self, errors: Mistakes, cautious: bool = False) -> RuleSearch:
        return RuleSearch(self.model, errors, None if self.guard is None else self.guard.tuning, cautious=cautious)

    def _training(self, errors: Mistakes) -> ContinuedTraining:
        return ContinuedTraining(self.model, errors, self.seed, self.workers)

    def _add_rules(self, search: RuleSearch) -> None:
        self.model = search.model
        for name, loss in search.refused.items():
            warn(f"the rule {name!r} would fit the corrections, but is left out, since it breaks {loss:,} guard arcs")
        for found in search.found:
            if not found.is_lone:
                self._record(*measure_rule(found))
                if found.support.contradicts.any():
                    tell_disagreement(found.rule.name, found.support, found.errors.corrections, is_kept=True)
        if lone := [found for found in search.found if found.is_lone]:
            self._record(*measure_lone_rules(self._free_name(_LONE_ERRORS), lone))

    def _add_word_specialist(self, errors: Mistakes, triggers: Sequence[HardWords]) -> None:
        trained = train_word_specialist(self._free_name(_WORDS), self._training(errors), triggers, self.guard)
        if trained is not None:
            self.model = with_specialist(self.model, trained.specialist, trained.rules)
            after = find_mistakes(self.model, errors.corrections)
            self._record(*measure_specialist(trained.rules, errors, after, trained.routed, trained.wrong))

    def _add_domain_specialist(self, domain: DomainSearch, validated: ValidatedPlan) -> None:
        name = self._free_name(_DOMAIN)
        rules = [parse_rule({"name": name, "familiar": True, "use": name})]
        self.model = with_specialist(self.model, domain.train(validated), rules)
        errors = domain.training.errors
        held_out = np.isin(np.arange(errors.batch.n_words), validated.held_out)
        after = find_mistakes(self.model, errors.corrections)
        self._record(*measure_specialist(rules, errors, after, held_out, validated.wrong))

    def _record(self, mend: Mend, fixed: Mask) -> None:
        self.mends.append(mend)
        self._fixed[mend.name] = fixed

    def _free_name(self, name: str) -> str:
        return free_name(name, [*self.model.taken_names, *(mend.name for mend in self.mends)])

    def _remember(self, before: Mistakes) -> None:
        """Every corrected sentence is remembered, so that it stays right under later mends.

        It goes with the first mend that helped it, unless it has errors that none mends.
        """
        corrections = before.corrections
        left = find_mistakes(self.model, corrections).wrong
        owners = np.full(corrections.n_sentences, -1)
        for number, mend in reversed(list(enumerate(self.mends))):
            owners[corrections.source_of[self._fixed[mend.name]]] = number
        if left.any() or not self.mends:
            n_left = count(corrections.in_any_view(left))
            owners[corrections.source_of[left]] = len(self.mends)
            evidence = Evidence(before.n_sentences(left), errors=n_left, fixed=n_left, broken=0)
            self.mends.append(Mend(self._free_name(_SENTENCES), "sentences", (), evidence))
        owners[owners < 0] = len(self.mends) - 1
        for number in np.unique(owners).tolist():
            memory = _memory_of(corrections, owners == number, before)
            self.mends[number] = replace(self.mends[number], memory=memory)


def _gain_of_weights(validated: ValidatedPlan, errors: Mistakes) -> float:
    """The arcs that they would mend in as many new sentences."""
    return (count(errors.wrong_arcs) - count(validated.wrong)) * errors.batch.n_words / len(validated.held_out)


def _gain_of_rules(found: Sequence[FoundRule]) -> float:
    """The same for rules, each of which needs its first sentence to be learned from."""
    gain = 0.0
    for each in found:
        fixes = each.support.fixes & each.errors.wrong_arcs
        gain += count(fixes) * (1 - 1 / max(each.errors.n_sentences(fixes), 1))
    return gain


def _memory_of(corrections: Corrections, sentences: Mask, before: Mistakes) -> SentenceMemory:
    """A lemma is kept only where the tagger had it wrong, since it gives its word away."""
    n_words = corrections.inputs.n_words // corrections.n_views
    words = np.flatnonzero(sentences[corrections.source_of[:n_words]])
    cells = {name: corrections.cells[name].take(words) for name in TAG_COLUMNS}
    lemma_was_wrong = corrections.in_any_view(corrections.wrong_cells("lemma", before.batch))[words]
    cells["lemma"] = Column.of(
        cell if wrong else "" for cell, wrong in zip(cells["lemma"].strings(), lemma_was_wrong, strict=True)
    )
    batch = corrections.inputs.select(np.flatnonzero(sentences))
    return SentenceMemory.of(batch, corrections.gold.take(words), cells)
