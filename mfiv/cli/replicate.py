"""`mfiv replicate`: the papers' printed figures beside ours."""

import argparse
import textwrap
from importlib import import_module

from mfiv.replicate.exhibit import Exhibit, Figure

# Each module of `mfiv.replicate` that has `exhibits()`, and its paper.
PAPERS = {
    "jiang_tian": "Jiang and Tian (2007)",
    "fukasawa": "Fukasawa, Ishida, Maghrebi, Oya, Ubukata and Yamazaki (2010)",
    "lehner": "Lehner, Computation of Model-Free Implied Volatility",
    "lefloch": "Le Floc'h and Oosterlee (2019)",
}


def run(args: argparse.Namespace) -> int:
    """Print every table, then one verdict a table. Returns 1 if a figure is out of tolerance."""
    summary, failed = [], 0
    for name in [args.paper] if args.paper else PAPERS:
        paper = PAPERS[name]
        print(f"{paper}\n{'=' * len(paper)}\n", flush=True)
        summary.append(f"\n{paper}")
        for exhibit in import_module(f"mfiv.replicate.{name}").exhibits():
            print(*_table(exhibit), sep="\n", end="\n\n")
            summary.append(f"  {exhibit.title}\n      {_verdict(exhibit)}")
            failed += not all(figure.holds for figure in exhibit.figures)
    print("Summary\n=======", *summary, sep="\n")
    if failed:
        print(f"\nFAILED: {failed} of the tables are out of tolerance.")
    else:
        print("\nEvery figure that can be reproduced is within its tolerance.")
    return 1 if failed else 0


def _table(exhibit: Exhibit) -> list[str]:
    lines = [exhibit.title]
    if exhibit.figures:
        width = max(len(figure.label) for figure in exhibit.figures)
        row = f"  {{:<{width}}}  {{:>13}}  {{:>13}}  {{:>10}}  {{}}".format
        lines.append(row("", "printed", "ours", "difference", "check"))
        lines += [
            row(f.label, f"{f.printed:.8g}", f"{f.ours:.8g}", f"{f.difference:+.2g}", _check(f))
            for f in exhibit.figures
        ]
    lines += textwrap.wrap(exhibit.note, 96, initial_indent="  Note: ", subsequent_indent=" " * 8)
    return [*lines, f"  Verdict: {_verdict(exhibit)}"]


def _check(figure: Figure) -> str:
    if figure.tolerance is None:
        return "not reproducible"
    if figure.test == "at_most":
        limit = f"at most {figure.printed + figure.tolerance:.4g}"
    else:
        limit = f"within {figure.tolerance:.2g}" if figure.tolerance else "equal"
    return f"ok, {limit}" if figure.holds else f"FAILED, not {limit}"


def _verdict(exhibit: Exhibit) -> str:
    checked = sum(figure.tolerance is not None for figure in exhibit.figures)
    wrong = sum(not figure.holds for figure in exhibit.figures)
    if wrong:
        return f"FAILED: {wrong} of {checked} figures out of tolerance"
    if not checked:
        return "not reproducible (see the note)"
    verdict = f"reproduced: {checked} of {checked} within tolerance"
    unchecked = len(exhibit.figures) - checked
    return f"{verdict}, {unchecked} more not reproducible (see the note)" if unchecked else verdict
