"""The keys of the MISC column that nversion reads or writes."""

ROUTE, CONFIDENCE = "Route", "Confidence"
RULE, BY, WAS, REFUSED = MARKS = "Rule", "By", "Was", "Refused"
# The values of `By` for a rule that states an answer, and for a word that was parsed again around what it states.
BY_SET, BY_FORBID, BY_REPARSE = "set", "forbid", "reparse"
# And for a word of a corrected sentence, which a mend remembers.
BY_MEMORY = "memory"


def describe_rule(name: str, by: str) -> str:
    """A rule that is named after a punctuation mark is quoted, or it would vanish among the commas."""
    return f"rule {name if any(map(str.isalnum, name)) else repr(name)}, by {by}"
