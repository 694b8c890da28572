"""`nversion demo`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from nversion.commands import console, info, mend

if TYPE_CHECKING:
    from conllu import TokenList

_SENTENCE = "She moved the crates to Madrid."
_MISPARSED = "The shop opened late owing to a storm."
_NEXT = """For a real treebank:

  nversion download en_ewt
  nversion train en_ewt --text -o en.model
  echo "She moved the crates to Madrid." | nversion parse en.model --text | nversion show
"""


def demo(sentence: Annotated[str | None, typer.Argument(help="A sentence to parse at the end.")] = None) -> None:
    """Train on a small sample, route a word, mend an error, and parse a sentence."""
    import conllu

    from nversion import sample, train

    print("1. Training a tagger, two parsers and a specialist on a small model-labelled treebank.")
    print("   The general parser is kept simple on purpose, so that it has a recurring error to mend.")
    print(f"   The rule sends the noun of each with-phrase to the specialist:\n\n{sample.PATTERNS.read_text('utf-8')}")
    model = train(sample.TRAIN, recipe=sample.RECIPE, patterns=sample.PATTERNS, text=True)
    info.print_training(model.info())

    gold = conllu.parse(sample.TEST.read_text("utf-8"))
    before, after = model.parse(gold, specialists=False), model.parse(gold, explain=True)
    gains = [_right(new, truth) - _right(old, truth) for old, new, truth in zip(before, after, gold, strict=True)]
    better, worse = sum(gain > 0 for gain in gains), sum(gain < 0 for gain in gains)
    print(f"\n2. Of {len(gold)} unseen sentences, routing made {better} better and {worse} worse. The largest gain:\n")
    best = gains.index(max(gains))
    print(f"Before\n{before[best].draw()}\nAfter\n{after[best].draw()}")

    print(f'3. The sample never says "owing to", so the model gets it wrong:\n\n{model.parse(_MISPARSED)[0].draw()}')
    print("   Five other sentences with it are corrected, and the model is mended:\n")
    model = model.mend(sample.CORRECTED)
    mend.print_mends(model.info()["mends"])
    print(f"Mended\n{model.parse(_MISPARSED, explain=True)[0].draw()}")
    print(_NEXT)

    if sentence is None and sys.stdin.isatty():
        sentence = typer.prompt("Type a sentence", default=_SENTENCE)
    print(console.printable(f"4. From plain text: {sentence or _SENTENCE}\n"))
    for parsed in model.parse(sentence or _SENTENCE, explain=True):
        print(parsed.draw())


def _right(parsed: "TokenList", gold: "TokenList") -> int:
    return sum((a["head"], a["deprel"]) == (b["head"], b["deprel"]) for a, b in zip(parsed, gold, strict=True))
