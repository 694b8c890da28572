"""The keys of the MISC column that nversion reads or writes."""

ROUTE, CONFIDENCE = "Route", "Confidence"
RULE, BY, WAS, REFUSED = MARKS = "Rule", "By", "Was", "Refused"
