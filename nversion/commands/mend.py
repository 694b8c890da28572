"""`nversion mend`."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from nversion.commands import console
from nversion.commands.options import Guards, Jobs, ModelFile, ReadFlags, Seed, with_groups

_MOST_RULES_SHOWN = 3


@with_groups
def mend(
    model: ModelFile,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="NEW_MODEL", help="The model file to write.")],
    corrected: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[CORRECTED]...", help="Sentences as they should be. _ leaves a cell open."),
    ] = None,
    patterns: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Rules of your own to store too. May be repeated.")
    ] = None,
    guard: Guards = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    reading: ReadFlags,
) -> None:
    """Learn from corrected sentences, so that the model gets them right, and others like them."""
    from nversion.api.model import load
    from nversion.formats.output import check_writable

    check_writable(output)
    original = load(model)
    mended = original.mend(corrected, patterns=patterns, guard=guard, seed=seed, jobs=jobs, **reading)
    mended.save(output)
    mends = mended.info()["mends"]
    new_mends = mends[: len(mends) - len(original.info()["mends"])]
    print_mends(new_mends, with_rules=True)
    console.tell(f"Wrote {output}")
    if new_mends:
        undoing = ["nversion", "specialist", "remove", str(output), *(each["name"] for each in new_mends)]
        console.tell(f"To undo it: {shlex.join(undoing)}")
    if corrected and any(each["kind"] == "rule" for each in new_mends):
        console.tell(_advice(model, new_mends))


def _advice(model: Path, mends: Sequence[dict[str, Any]]) -> str:
    """The table counts only the corrections, and a guard does not stop a rule that they support well."""
    changing = [each["name"] for each in mends if each["kind"] == "rule" and each["guard_changed"]]
    risk = "A rule acts on every match, so try sentences that only look alike."
    if changing:
        risk = f"These rules change the guard too, and were kept: {', '.join(changing)}. `parse --explain` shows where."
    return f"{risk} If some that were right break, add them to the corrections and mend {model} again."


def print_mends(mends: Sequence[dict[str, Any]], with_rules: bool = False) -> None:
    if not mends:
        return
    columns = ["mend", "kind", "sentences", "errors", "fixed", "broken", "right when left out", "guard arcs changed"]
    rows = [
        [*(each[key] for key in ("name", "kind", *columns[2:6])), _left_out(each), _on_guard(each)] for each in mends
    ]
    console.table(columns, rows)
    if not with_rules:
        return
    for each in mends:
        if each["rules"] and f'name = "{each["name"]}"' not in each["rules"][0]:
            print(console.printable(f"# {each['name']}"))
        for text in each["rules"][:_MOST_RULES_SHOWN]:
            print(console.printable(text))
        if (n_more := len(each["rules"]) - _MOST_RULES_SHOWN) > 0:
            print(
                console.printable(f"# {each['name']} has {n_more:,} more rules; `nversion info --rules` prints all.\n")
            )


def _left_out(mend: dict[str, Any]) -> str:
    if not mend["left_out_words"]:
        return "-"
    before, after = (100 * mend[key] / mend["left_out_words"] for key in ("left_out_before", "left_out_right"))
    return f"{after:.0f}% (was {before:.0f}%)"


def _on_guard(mend: dict[str, Any]) -> str:
    if not mend["guard_words"]:
        return "-"
    if not mend["guard_matched"]:
        return "no match"
    net = f", {-mend['guard_lost']:+,} right" if mend["guard_lost"] else ""
    return f"{mend['guard_changed']:,} of {mend['guard_words']:,}{net}"
