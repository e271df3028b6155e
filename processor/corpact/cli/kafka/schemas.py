"""`corpact schemas`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")],
) -> None:
    """Write the JSON Schema of every topic's messages, and an AsyncAPI document.

    \b
    corpact schemas contracts/corpact
    """
    from corpact.kafka.admin.schemas import documents

    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (written := documents()).items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    say(f"Wrote {len(written)} files to {folder}.")
