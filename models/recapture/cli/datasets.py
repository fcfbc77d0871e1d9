"""`recapture datasets`."""

import json as json_module

import recapture as rc
from recapture.cli.help import Start
from recapture.cli.options import Json

START = Start(examples=[""], flags=["--json"])


def datasets(*, json: Json = False) -> None:
    """List the bundled studies, with their credits."""
    from recapture.display.blocks import Table, to_text
    from recapture.display.numbers import jsonable, listing

    studies = rc.datasets()
    if json:
        print(json_module.dumps({"datasets": jsonable(studies), "warnings": []}, indent=2))
        return
    table = Table.of(studies[["name", "layout", "occasions", "animals", "known_N"]])
    credits = [
        f"{listing(names)}: {credit}"
        for credit, names in studies.groupby("credit", sort=False)["name"]
    ]
    print(to_text([table, *credits]))
