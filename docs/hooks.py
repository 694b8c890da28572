"""Writes the reference of commands from the code, whenever MkDocs builds the manual."""

import typer

from nversion.commands.app import app

PAGE = "options.md"
INTRODUCTION = """# Commands and options

This page is made from the code, and says what `nversion COMMAND --help` does.
[Conventions](commands.md) has what holds for every command.
"""


def commands_under(command, name="nversion"):
    """Each command that does work, with its full name."""
    if not hasattr(command, "commands"):
        yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands_under(inner, f"{name} {word}")


def spelling_of(parameter):
    if parameter.param_type_name == "option":
        return ", ".join(f"`{spelling}`" for spelling in [*parameter.opts, *parameter.secondary_opts])
    return f"`{parameter.metavar or parameter.name.upper()}`"


def meaning_of(parameter):
    shown = isinstance(parameter.default, str | int | float) and not isinstance(parameter.default, bool)
    default = f" Default: `{parameter.default}`." if shown else ""
    return f"{parameter.help or ''}{default}".replace("|", "\\|")


def reference():
    """Options that several commands share in the same words are listed once, at the end."""
    commands = dict(commands_under(typer.main.get_command(app)))
    rows = {
        name: [(spelling_of(each), meaning_of(each)) for each in command.params] for name, command in commands.items()
    }
    everywhere = [row for own in rows.values() for row in own]
    shared = dict.fromkeys(row for row in everywhere if everywhere.count(row) > 2 and row[0].startswith("`-"))
    sections = [INTRODUCTION]
    for name, command in commands.items():
        sections += [f"## {name}\n\n{command.help}\n", table(row for row in rows[name] if row not in shared)]
        if also := [spelling for spelling, meaning in rows[name] if (spelling, meaning) in shared]:
            sections.append(f"[Shared options](#shared-options): {', '.join(also)}.\n")
    return "\n".join([*sections, "## Shared options\n", table(shared)])


def table(rows):
    return "| | |\n|---|---|\n" + "".join(f"| {spelling} | {meaning} |\n" for spelling, meaning in rows)


def on_files(files, config):
    from mkdocs.structure.files import File

    files.append(File.generated(config, PAGE, content=reference()))
    return files
