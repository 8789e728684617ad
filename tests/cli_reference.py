"""Builds the reference in docs/cli.md from the commands themselves. Run it to update the page."""

from pathlib import Path

import typer
from typer.core import TyperOption

from kplex_cli.main import app

PAGE = Path(__file__).parents[1] / "docs" / "cli.md"
MARKER = "<!-- Written by `make docs` from the commands' help. Edit the help, not this. -->\n"


def visible_commands():
    commands = typer.main.get_command(app).commands
    return {name: command for name, command in commands.items() if not command.hidden}


def row(parameter):
    flags = [*parameter.opts, *parameter.secondary_opts]
    spelling = parameter.metavar
    if isinstance(parameter, TyperOption):
        spelling = f"{', '.join(flags)} {parameter.metavar or ''}".strip()
    text = parameter.help.replace("*", r"\*")
    if parameter.required:
        text += " Required."
    elif parameter.default is not None and not isinstance(parameter.default, bool):
        text += f" Default: {parameter.default}."
    return f"| `{spelling}` | {text} |"


def table(rows):
    return "\n".join(["| | |", "| --- | --- |", *rows])


def reference():
    """Each command's own options, then the groups that several commands share."""
    commands = visible_commands()
    panels = {name: {} for name in commands}
    for name, command in commands.items():
        for parameter in command.params:
            panels[name].setdefault(parameter.rich_help_panel, []).append(row(parameter))
    everywhere = [panel for own in panels.values() for panel in own.items()]

    shared, parts = {}, ["## Commands"]
    for name, command in commands.items():
        own, links = [], []
        for title, rows in panels[name].items():
            if title and len(rows) > 1 and everywhere.count((title, rows)) > 1:
                assert shared.setdefault(title, rows) == rows
                links.append(f"[{title}](#{title.lower().replace(' ', '-')})")
            else:
                own += rows
        parts += [f"### kplex {name}", command.help, table(own)]
        if links:
            parts.append(f"Also: {', '.join(links)}.")
    parts.append("## Shared options")
    for title, rows in shared.items():
        parts += [f"### {title}", table(rows)]
    return "\n\n".join(parts) + "\n"


def current_page():
    """The page as it should be: the written part, and a fresh reference."""
    written, _ = PAGE.read_text(encoding="utf-8").split(MARKER)
    return f"{written}{MARKER}\n{reference()}"


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
