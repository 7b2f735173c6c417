"""The command ``crwidgets report``."""

import argparse
from pathlib import Path
from typing import Any

from .console import new_parser, say, unused_name, user_path
from .reading import add_file_arguments, reader_options, reading


def report(arguments: list[str]) -> int:
    """Read a file, fit it, forecast its returns and write the report."""
    from ..course.lessons import make_room, write
    from ..data.causes import CLAIMS_ALONE
    from ..data.reader import read_lifedata, read_warranty
    from ..inference.fit import fit
    from ..reporting.fallback import fallback
    from ..reporting.usual import USUAL_PERIODS, usual_page

    parser = _parser()
    given = parser.parse_args(arguments)
    options, costs = reader_options(given), _costs(given.cost, parser)
    out = given.out or unused_name(Path(f"{given.file.stem}-report.html"))
    if out.resolve() in {one.resolve() for one in (given.file, given.shipments) if one}:
        raise ValueError("--out must not be a file that is read")
    make_room([out], given.force)
    with reading(given.file):
        if given.shipments:
            data = read_warranty(given.shipments, given.file, **options)
        else:
            data = read_lifedata(given.file, **options)
    if CLAIMS_ALONE in data.notes:
        say(CLAIMS_ALONE.rpartition(":")[0] + ": add --shipments.")
    plan = fallback(data)
    if plan.data is None:
        raise ValueError(f"no model can be fitted to {given.file}. {plan.reason}")
    fitted, forecast = fit(plan.data, plan.choice()), None
    if data.calendar is not None:
        forecast = fitted.forecast(
            periods=USUAL_PERIODS if given.periods is None else given.periods, costs=costs
        )
    elif given.periods is not None or costs is not None:
        raise ValueError(
            f"--periods and --cost need a calendar, which {given.file} lacks; give a warranty chart whose "
            "periods have dates, or a table of claims with --shipments"
        )
    title = given.title or f"{'Warranty' if forecast else 'Reliability'} report: {given.file.name}"
    caveats = [f"{plan.reason} {plan.remedy}".strip()]
    write({out: usual_page(fitted, forecast, title, caveats)}, given.force)
    say((forecast or fitted).conclusion)
    say(f"Wrote {out}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = new_parser(
        "report",
        "Write a report on a file of life data: one HTML page with no code.\n"
        "For a warranty chart, or claims with --shipments, it forecasts the returns of each coming period.",
    )
    parser.add_argument("--out", type=user_path, metavar="OUT", help="name the page")
    parser.add_argument(
        "--periods", type=int, metavar="N", help="how many periods to forecast; 12 by default"
    )
    parser.add_argument(
        "--cost",
        action="append",
        metavar="COST",
        help="the cost of a return, as in 40; or seal=40, once for each cause",
    )
    parser.add_argument("--title", metavar="TEXT", help="the heading of the page")
    parser.add_argument("--force", action="store_true", help="replace OUT if it exists")
    add_file_arguments(parser)
    return parser


def _costs(texts: list[str] | None, parser: argparse.ArgumentParser) -> Any:
    """One number, a dict by cause, or None."""
    if texts is None:
        return None
    costs = {}
    for text in texts:
        cause, _, amount = text.rpartition("=")
        try:
            costs[cause] = float(amount)
        except ValueError:
            parser.error(f"--cost must be a number such as 40.5, or a cause with one, not {text!r}")
    if len(costs) < len(texts) or ("" in costs and len(costs) > 1):
        parser.error("give --cost once for all causes, or once for each cause")
    return costs.get("", costs)
