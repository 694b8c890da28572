"""Choosing the templates that a transition parser trains with."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from nversion.corpus.batch import Batch
from nversion.learning.attributes import WORD_ATTRIBUTES, varied_attributes

_LARGEST_TAGSET = 100


@cache
def template_sets() -> dict[str, list[str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def named_templates(names: Iterable[str], variants: Iterable[str]) -> list[str]:
    """The templates of the named sets, each with those of its variants (such as `reverse`) that it has."""
    sets, suffixes = template_sets(), ["", *(f"-{variant}" for variant in variants)]
    return [template for name in names for suffix in suffixes for template in sets.get(name + suffix, [])]


def with_tag(template: str, tag: str) -> str:
    return re.sub(r"\.tag\b", f".{tag}", template)


def fitted(templates: Iterable[str], batch: Batch) -> tuple[str, ...]:
    """The templates as they suit these sentences: `tag` spelled out, and forms in the place of missing lemmas.

    Those that ask for a column that is blank are left out, unless none would remain.
    """
    blank = set(WORD_ATTRIBUTES) - varied_attributes(batch)
    tag = "xpos" if "xpos" not in blank and len(batch.xpos.counts()) <= _LARGEST_TAGSET else "category"
    spelled = [with_tag(template, tag) for template in templates]
    for missing, substitute in (("lemma", "form"), ("upos", "xpos")):
        if missing in blank:
            spelled = [template.replace(f".{missing}", f".{substitute}") for template in spelled]
    useful = [text for text in spelled if not any(atom.rpartition(".")[2] in blank for atom in text.split())]
    return tuple(dict.fromkeys(useful or spelled))
