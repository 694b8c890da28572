"""Other parsers, set up as yardsticks. They need `pip install spacy ufal.udpipe`, and Java for MaltParser."""

import time
from pathlib import Path

from benchmarks.common import kept, made, run
from nversion.formats.reader import read


def sentences(path):
    """Each sentence's forms, heads from 0 (a root's is itself) and labels."""
    for scanned in read(path):
        batch, trees = scanned.batch, scanned.trees()
        forms, labels = batch.form.strings(), trees.label_column().strings()
        for start, end in zip(batch.offsets[:-1].tolist(), batch.offsets[1:].tolist(), strict=True):
            heads = [head - 1 if head else i for i, head in enumerate(trees.heads[start:end].tolist())]
            yield forms[start:end], heads, labels[start:end]


def first_sentences(path, n):
    target = kept(f"{path.parent.name}.{path.stem}.first{n}.conllu")
    target.write_bytes(b"\n\n".join(path.read_bytes().split(b"\n\n")[:n]) + b"\n\n")
    return target


def as_conllx(path):
    return made(kept(f"{path.name}.conll"), "convert", path, "--to", "conllx")


class Spacy:
    """The efficiency parser of `spacy init config`. It trains only briefly, since its speed is all that is wanted."""

    def __init__(self, train):
        import spacy
        from spacy.cli.init_config import init_config
        from spacy.tokens import Doc
        from spacy.training import Example

        spacy.util.fix_random_seed(0)
        config = init_config(lang="en", pipeline=["parser"], optimize="efficiency")
        self.nlp = spacy.util.load_model_from_config(config, auto_fill=True)
        examples = [
            Example.from_dict(Doc(self.nlp.vocab, words), {"heads": heads, "deps": labels})
            for words, heads, labels in sentences(train)
        ]
        optimizer = self.nlp.initialize(lambda: examples)
        for start in range(0, 1600, 32):
            self.nlp.update(examples[start : start + 32], sgd=optimizer)

    def speed(self, path):
        """Words a CPU second, over tokenized sentences that are already in memory."""
        from spacy.tokens import Doc

        docs = [Doc(self.nlp.vocab, words) for words, _, _ in sentences(path)]
        start = time.process_time()
        return sum(map(len, self.nlp.pipe(docs))) / (time.process_time() - start)


class UDPipe:
    """UDPipe 1's parser on the input's own tags."""

    def __init__(self, train, iterations):
        from ufal import udpipe

        path = kept(f"{train.stem}.{iterations}.udpipe")
        if not path.exists():
            reader, examples = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
            reader.setText(train.read_text("utf-8"))
            while reader.nextSentence(sentence := udpipe.Sentence()):
                examples.append(sentence)
            options = "none", "none", f"iterations={iterations}"
            path.write_bytes(udpipe.Trainer.train("morphodita_parsito", examples, udpipe.Sentences(), *options))
        self.model = udpipe.Model.load(str(path))
        self.pipeline = udpipe.Pipeline(self.model, "conllu", udpipe.Pipeline.NONE, udpipe.Pipeline.DEFAULT, "conllu")

    def parse(self, path, output):
        output.write_text(self.pipeline.process(path.read_text("utf-8")), "utf-8")
        return output

    def speed(self, path):
        words, start = sum(len(forms) for forms, _, _ in sentences(path)), time.process_time()
        self.parse(path, kept("udpipe.conllu"))
        return words / (time.process_time() - start)


class Malt:
    """MaltParser as pseudo-projective arc-eager with LIBLINEAR, file to file in its own format, CoNLL-X."""

    def __init__(self, train, jar):
        self.command = "java", "-jar", Path(jar).resolve(), "-w", kept(""), "-c", "malt"
        run(*self.command, "-m", "learn", "-i", as_conllx(train), "-a", "nivreeager", "-l", "liblinear", "-pp", "head")

    def speed(self, path):
        cost = run(*self.command, "-m", "parse", "-i", as_conllx(path), "-o", kept("malt.conll"))
        return sum(len(forms) for forms, _, _ in sentences(path)) / cost.cpu
