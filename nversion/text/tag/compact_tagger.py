"""The compact network as the model's tagger. The parser then takes its trees from the same run."""

from dataclasses import dataclass

from nversion.corpus.batch import Batch
from nversion.corpus.tagset import MORPHOLOGY
from nversion.parsers.compact.parser import CompactParser
from nversion.text.tag.lemmatizer import Lemmatizer, train_lemmatizer
from nversion.text.tagger import TAG_COLUMNS, annotated_columns, open_cells, with_cells


@dataclass(frozen=True, eq=False)
class CompactTagger:
    columns: tuple[str, ...]
    parser: CompactParser
    lemmatizer: Lemmatizer

    def __post_init__(self) -> None:
        if not set(self.columns) <= set(TAG_COLUMNS):
            raise ValueError("a tagger has an unknown column")

    @staticmethod
    def of(parser: CompactParser, batch: Batch) -> "CompactTagger":
        """`batch` has the treebank's own tags and lemmas."""
        return CompactTagger(annotated_columns(batch), parser, train_lemmatizer(batch))

    def tag(self, batch: Batch) -> Batch:
        tagset = self.parser.network.tagset
        cells = open_cells(batch, self.columns)
        if wanted := {name: cells[name] for name in MORPHOLOGY if name in cells}:
            tags = self.parser.tags(batch, tagset.given(batch, wanted))
            batch = with_cells(batch, wanted, {name: tagset.column(name, tags[wanted[name]]) for name in wanted})
        if "lemma" in cells:
            batch = with_cells(batch, cells, {"lemma": self.lemmatizer.lemmas(batch, cells["lemma"])})
        return batch
