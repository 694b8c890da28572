"""`nversion info`."""

import json
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from nversion.commands import console
from nversion.commands.mend import print_mends
from nversion.commands.options import Json, ModelFile

_SEEN_BY_TEACHER = (
    "The teacher trained on the held-out sentences, so these scores and the confidences are too hopeful. "
    "--dev with other sentences gives fair ones."
)
_PERHAPS_SEEN_BY_TEACHER = (
    "If the parser that made the silver trees trained on the held-out sentences, these scores and the confidences "
    "are too hopeful."
)


def info(
    model: ModelFile,
    recipe: Annotated[bool, typer.Option("--recipe", help="Print only the model's recipe.")] = False,
    rules: Annotated[bool, typer.Option("--rules", help="Print only the model's rules, as a pattern file.")] = False,
    as_json: Json = False,
) -> None:
    """Show what a model holds, and what its training found."""
    from nversion.api.model import load

    facts = load(model).info()
    if as_json:
        print(json.dumps(facts, indent=2))
    elif recipe or rules:
        if recipe:
            print(console.printable(facts["recipe_text"]), end="")
        if rules:
            print(console.printable(facts["rules_text"]), end="")
    else:
        rows = {
            "recipe": facts["recipe"],
            "trained on": ", ".join(facts["sources"]),
            "size": f"{facts['n_sentences']:,} sentences, {facts['n_words']:,} words",
            "trained by": f"nversion {facts['release']}, seed {facts['seed']}",
            "reads": ", ".join(facts["columns"]).upper() + (", or plain text" if facts["text"] else ""),
            "labels": " ".join(facts["labels"]),
            "specialists": ", ".join(f"{name} ({kind})" for name, kind in facts["specialists"].items()) or "none",
        }
        if facts["silver_words"]:
            rows["taught on"] = f"{facts['silver_words']:,} words of {', '.join(facts['silver_sources'])}"
        for key, value in rows.items():
            print(console.printable(f"{key:12} {value}"))
        print()
        print_training(facts)
        if facts["mends"]:
            print()
            print_mends(facts["mends"])


def print_training(facts: dict[str, Any], stderr: bool = False) -> None:
    rows = [
        (
            each["name"],
            each["description"],
            _score(each["las"]),
            "-" if each["unreachable"] is None else each["unreachable"],
        )
        for each in facts["versions"]
    ]
    console.table(["version", "settings", "held-out LAS", "unreachable trees"], rows, stderr=stderr)
    if len(facts["candidates"]) > 1:
        rows_tried = [(each["description"], _score(each["las"])) for each in facts["candidates"]]
        console.table(["combiner tried", "LAS"], rows_tried, stderr=stderr)
    print_verdicts(facts["verdicts"], stderr)
    lines = [f"Combiner: {facts['combiner']}"]
    if facts["fallbacks"]:
        lines[0] += f"; {facts['fallbacks']:,} held-out sentences fell back to one version's tree"
    if facts["base_las"] is not None:
        routed = "" if facts["final_las"] is None else f" before routing, {_score(facts['final_las'])} after"
        lines.append(f"Held-out LAS: {_score(facts['base_las'])}{routed} ({facts['scoring']})")
        if facts["silver_words"] and facts["seen_by_teacher"] is not False:
            lines.append(_SEEN_BY_TEACHER if facts["seen_by_teacher"] else _PERHAPS_SEEN_BY_TEACHER)
    for line in lines:
        console.tell(line) if stderr else print(console.printable(line))


def print_verdicts(verdicts: Sequence[dict[str, Any]], stderr: bool = False) -> None:
    if not verdicts:
        return
    rows = []
    for verdict in verdicts:
        counts = (verdict[key] for key in ("rule", "use", "triggers", "errors", "fixed", "broken"))
        group_p = "-" if verdict["group_p"] is None else f"{verdict['group_p']:.1g}"
        rows.append((*counts, f"{verdict['p']:.1g}", group_p, verdict["verdict"]))
    columns = ["rule", "use", "triggers", "errors before", "fixed", "broken", "p", "group p", "verdict"]
    console.table(columns, rows, stderr=stderr)


def _score(las: float | None) -> str:
    return "-" if las is None else f"{las:.2f}"
