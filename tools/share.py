"""Writes share/: the manual pages and completion scripts, from the declarations behind --help."""

from __future__ import annotations

from pathlib import Path

from lexcomp.cli.search.flags import LXZGREP
from tools import completion
from tools.declarations import lexzip_commands
from tools.man_pages import man_page

SHARE = Path(__file__).parents[1] / "share"


def shared_files() -> dict[Path, str]:
    files = {}
    for commands, see_also in [
        (lexzip_commands(), ["lxzgrep", "gzip", "xz"]),
        ([LXZGREP], ["lexzip", "grep", "zgrep"]),
    ]:
        program = commands[0].spelled
        files[SHARE / f"{program}.1"] = man_page(commands, see_also)
        files[SHARE / "bash" / program] = completion.for_bash(commands)
        files[SHARE / "zsh" / f"_{program}"] = completion.for_zsh(commands)
    return files


if __name__ == "__main__":
    for path, text in shared_files().items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
