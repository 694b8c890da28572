"""Writing out the sub-corpora that specialists learn from."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from nversion.arrays import Mask
from nversion.errors import NVersionError
from nversion.formats.conversion import usual_suffix
from nversion.formats.output import writing
from nversion.model.trained import TrainedModel
from nversion.parallel.workers import Workers
from nversion.routing.context import ParseContext
from nversion.routing.patterns import Patterns
from nversion.routing.rules import Rule, free_name, parse_rule
from nversion.scoring.metrics import count
from nversion.specialize.cases import cases_of
from nversion.specialize.cross_validation import routed_words
from nversion.specialize.discovery import safe_name, word_table
from nversion.specialize.parsers import LEAST_EXAMPLES, MOST_CASES
from nversion.training.data import TrainingData
from nversion.training.held_out import HeldOut, hold_out
from nversion.training.recipe import Recipe
from nversion.training.specialists import calibrate
from nversion.training.trainer import Trainer

_FORBIDDEN_ON_WINDOWS = re.compile(r'[<>:"|?*]')
# Windows takes these for devices, whatever follows the first dot.
_DEVICE = re.compile(r"^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?=\.|$)", re.IGNORECASE)
# File systems allow 255, and a number, a suffix and the marks of a partly written file are yet to come.
_NAME_BYTES = 200


def rules_for(data: TrainingData, files: Sequence[str], words: Sequence[str]) -> list[Rule]:
    if not files and not words:
        raise NVersionError("name what to extract a sub-corpus for, with --word or --patterns")
    rules = [rule for file in files for rule in Patterns.read(file).rules]
    return [*rules, *(parse_rule(word_table(data.treebank, word) | {"use": safe_name(word)}) for word in words)]


def held_out_examples(data: TrainingData, model: TrainedModel | Recipe, seed: int, workers: Workers) -> HeldOut:
    """Held-out parses with confidences: by a model, or by a recipe that is trained for the purpose."""
    if isinstance(model, TrainedModel):
        _, held = calibrate(model, hold_out(model, data, seed, workers))
        return held
    recipe = replace(model, routes=replace(model.routes, discover=True))
    unrouted = Trainer(recipe, seed=seed, workers=workers).train_unrouted(data)
    assert unrouted.held_out is not None
    _, held = calibrate(unrouted.model, unrouted.held_out)
    return held


def sub_corpora(
    data: TrainingData, rules: Sequence[Rule], by_case: bool, model: TrainedModel | Recipe, seed: int, workers: Workers
) -> Iterator[tuple[str, Mask]]:
    """A name and the sentences, for each rule or for each of its cases. Parsers run only if a rule needs them."""
    if any(rule.trigger.needs_tree or rule.needs_parses for rule in rules):
        held = held_out_examples(data, model, seed, workers)
        context = held.examples.context
        gold = held.examples.treebank
        places = held.places
    else:
        gold = data.treebank
        places = np.arange(data.batch.n_sentences)
        # Such a rule picks the same words whatever the tree, which only says whose case it is.
        context = ParseContext(gold.batch, gold.trees)
    for rule in rules:
        words = routed_words(context, [rule])
        groups = {rule.name: words}
        if by_case:
            cases, case_of = cases_of(gold, words, MOST_CASES, LEAST_EXAMPLES)
            names = (".".join(filter(None, [rule.name, case.label, case.head_tag, case.side])) for case in cases)
            groups = {safe_name(name): case_of == i for i, name in enumerate(names)}
        for name, chosen in groups.items():
            yield name, np.isin(np.arange(data.batch.n_sentences), places[gold.batch.sentences_with(chosen)])


def write_sub_corpora(
    data: TrainingData, found: Iterable[tuple[str, Mask]], output: Path | None
) -> list[tuple[str, int]]:
    """Where each went, and how many sentences it has. One alone can go to a file, or to standard output."""
    named: dict[str, Mask] = {}
    for name, sentences in found:
        named[free_name(name, named)] = sentences
    if not any(sentences.any() for sentences in named.values()):
        raise NVersionError(f"{', '.join(data.sources)}: no word matches, or none has {LEAST_EXAMPLES} of one case")
    targets = dict.fromkeys(named, output)
    if output is not None and output != Path("-") and (len(named) > 1 or output.is_dir() or not output.suffix):
        output.mkdir(parents=True, exist_ok=True)
        suffix = usual_suffix(data.scanned_chunks[0].dialect)
        targets = {name: output / (stem + suffix) for name, stem in zip(named, file_stems(named), strict=True)}
    elif len(named) > 1:
        raise NVersionError(f"there are {len(named)} sub-corpora; name a folder for them with -o")
    for name, sentences in named.items():
        with writing(targets[name]) as file:
            file.write(data.excerpt(sentences))
    return [(str(targets[name] or name), count(sentences)) for name, sentences in named.items()]


def file_stems(names: Iterable[str]) -> list[str]:
    """Names that every system allows, and that differ also where case is ignored, so the folder can be copied."""
    stems = []
    taken = set()
    for name in names:
        allowed = _DEVICE.sub(r"\1_", _FORBIDDEN_ON_WINDOWS.sub(_replace_mark, name))
        short = allowed.encode()[:_NAME_BYTES].decode(errors="ignore")
        stem = short
        number = 1
        while stem.casefold() in taken:
            number += 1
            stem = f"{short}-{number}"
        taken.add(stem.casefold())
        stems.append(stem)
    return stems


def _replace_mark(mark: re.Match[str]) -> str:
    """`acl:relcl` becomes `acl_relcl`. A mark that starts the name is usually the word itself, so it is spelled out."""
    return "_" if mark.start() else unicodedata.name(mark[0]).lower().replace(" ", "-")
