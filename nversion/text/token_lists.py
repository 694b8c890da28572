"""The user's own abbreviations and uncut tokens: the `[tokenizer]` table of a pattern file."""

from dataclasses import dataclass

from nversion.config import BadKey, Table, build, table_text
from nversion.errors import quoted

TOKENIZER_KEY = "tokenizer"
MAX_LISTED_CHARACTERS = 100


@dataclass(frozen=True)
class TokenLists:
    """Both `abbreviations` and `tokens` are never cut. An abbreviation's full stop does not end a sentence."""

    abbreviations: tuple[str, ...] = ()
    tokens: tuple[str, ...] = ()

    @staticmethod
    def within(top: Table) -> "TokenLists":
        """The lists of a loaded pattern file or recipe."""
        table = top.get(TOKENIZER_KEY, {})
        if not isinstance(table, dict):
            raise BadKey(TOKENIZER_KEY, f"write [{TOKENIZER_KEY}] in single brackets, with the lists below it")
        lists = build(TokenLists, table)
        for key, entries in (("abbreviations", lists.abbreviations), ("tokens", lists.tokens)):
            for entry in entries:
                if not entry.strip(". ") and key == "abbreviations":
                    raise BadKey(key, f"{quoted(entry)} is no abbreviation")
                if not 0 < len(entry.strip()) <= MAX_LISTED_CHARACTERS:
                    raise BadKey(key, f"each of the {key} must have 1 to {MAX_LISTED_CHARACTERS} characters")
        return lists

    def __bool__(self) -> bool:
        return bool(self.abbreviations or self.tokens)

    def __or__(self, other: "TokenLists") -> "TokenLists":
        abbreviations = dict.fromkeys(self.abbreviations + other.abbreviations)
        return TokenLists(tuple(abbreviations), tuple(dict.fromkeys(self.tokens + other.tokens)))

    def toml(self) -> str:
        """The table as a pattern file has it, or nothing if the lists are empty."""
        table = {"abbreviations": self.abbreviations, "tokens": self.tokens}
        return table_text(f"[{TOKENIZER_KEY}]", table) if self else ""


NO_TOKEN_LISTS = TokenLists()
