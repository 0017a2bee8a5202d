"""The `doctor` command."""

from browser.cli.options import JsonFlag
from browser.cli.output import Output


def doctor(as_json: JsonFlag = False) -> None:
    """List sound devices, MIDI ports and the library's health, each fault with its remedy."""
    from browser.operations.doctor import check_up
    from index.system.paths import home_folder

    with Output(as_json) as output:
        for part in check_up(home_folder()):
            output.row(
                {"part": part.name, "found": part.found, "faults": part.faults},
                part.name.capitalize() if part.name.islower() else part.name,
                *(f"  {item}" for item in part.found),
                *(f"  ! {fault}" for fault in part.faults),
            )
