"""`distbb outages`: each nomination with each element out of service."""

import argparse
from collections.abc import Sequence

from distbb.cli.batch import closing, tally
from distbb.cli.inputs import files_from
from distbb.cli.options import settings_from
from distbb.formats.summary import SUMMARY
from distbb.report.progress import BatchProgress
from distbb.report.terminal import table_lines, text_of
from distbb.report.text_table import TextTable
from distbb.studies.outages.study import study_outages
from distbb.studies.outages.tables import RANKING, OutageRank

ROWS = 15


def run(args: argparse.Namespace) -> int:
    """Run the study, and print the outages that break most, the tally and the first errors."""
    files, settings = files_from(args), settings_from(args)
    with BatchProgress() as line:
        study = study_outages(
            files,
            args.nominations,
            args.out,
            settings,
            of=args.of,
            results=args.result,
            progress=line.update,
        )
    print(text_of([table_lines(_table(study.ranking), ROWS)]), end="\n\n")
    counts = tally(study.counts, study.size, study.kept)
    print(f"Pairs: {counts}; see {args.out / SUMMARY} and {RANKING}")
    return closing(study.problem, study.errors, study.finished)


def _table(ranking: Sequence[OutageRank]) -> TextTable:
    shown = [k for k in range(len(OutageRank._fields)) if k < 2 or any(x[k] for x in ranking)]
    columns = [OutageRank._fields[k].replace("_", " ") for k in shown]
    rows = [[str(rank[k]) for k in shown] for rank in ranking]
    return TextTable("Outages by the nominations that they break", columns, rows)
