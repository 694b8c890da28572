"""Small CoNLL-U files written in a line each."""

from nversion.formats.reader import in_memory


def conllu(*sentences):
    """Words are `form/head/label/misc`, cut short at will; `2-3:form` is a range line, and `#text` a comment."""
    lines = []
    for sentence in sentences:
        number = 0
        for word in sentence.split(" ") if isinstance(sentence, str) else sentence:
            span, _, token = word.partition(":")
            if word.startswith("#"):
                lines.append(word)
            elif "-" in span and span.replace("-", "").isdigit():
                lines.append("\t".join([span, token, *"_" * 8]))
            else:
                number += 1
                form, head, label, misc = [*word.split("/"), *"___"][:4]
                lines.append("\t".join([str(number), form, "_", "X", "_", "_", head, label, "_", misc]))
        lines.append("")
    return "".join(f"{line}\n" for line in lines)


def source(*sentences, name="input"):
    return in_memory(conllu(*sentences), name)


GOLD = (
    "She/2/nsubj ate/0/root rice/2/obj with/5/case sticks/2/obl ./2/punct",
    "#sent_id=sauce He/2/nsubj ate/0/root rice/2/obj with/5/case sauce/3/nmod ./2/punct",
    "Go/0/root to/3/case bed/1/obl",
)
BASE = (
    "She/2/nsubj ate/0/root rice/2/obj with/5/case sticks/3/nmod ./3/punct",
    GOLD[1],
    "Go/0/root to/3/case bed/1/obj",
)
# Routing mends "sticks" and "bed" of BASE, and spoils "sauce".
ROUTED = (
    "She/2/nsubj ate/0/root rice/2/obj with/5/case sticks/2/obl/Rule=with%20phrase|By=with|Was=3:nmod ./3/punct",
    "He/2/nsubj ate/0/root rice/2/obj with/5/case sauce/2/obl/Rule=with%20phrase|By=with|Was=3:nmod ./2/punct",
    "Go/0/root to/3/case bed/1/obl/SpaceAfter=No|Rule=to|By=reverse|Was=1:obj",
)
