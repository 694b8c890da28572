"""Scenes and rules written in a line each."""

from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.routing.context import ParseContext
from nversion.routing.patterns import Patterns


def context_of(*sentences, **more):
    """Words are `form/upos/head/label`, and perhaps `/feats`. A lemma is its form in lower case."""
    rows = [[[*word.split("/"), "_"] for word in sentence.split()] for sentence in sentences]
    batch = Batch.of([(w[0], w[0].lower(), w[1], w[1] + "x", w[4]) for w in words] for words in rows)
    flat = [word for words in rows for word in words]
    return ParseContext(batch, Trees.of([int(word[2]) for word in flat], [word[3] for word in flat]), **more)


def rules_of(*bodies):
    texts = (body if "use =" in body else f'{body}\nuse = "reverse"' for body in bodies)
    return Patterns.parse("".join(f"[[rule]]\n{text}\n" for text in texts), "rules.toml").rules
