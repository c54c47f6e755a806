"""Turns a study's folder into report.md, results.csv and the plot."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from measurements import Measurement, collect, phases, timed_series
from plan import Study
from quoting import for_csv, for_markdown
from reused import Table, markdown
from tabulate_study import measured_table


@dataclass(frozen=True)
class Report:
    measured: Table
    faults: list[str]

    def text(self) -> str:
        sections = [f"## {self.measured.title}\n\n{markdown(self.measured)}"]
        if self.faults:
            sections.append("## Faults\n\n" + "".join(f"- {for_markdown(fault)}\n" for fault in self.faults))
        return "\n".join(sections)


def write_csv(measurements: list[Measurement], path: Path) -> None:
    rows = []
    for each in measurements:
        row: dict[str, object] = {"size": for_csv(each.case.size), "ranks": each.case.ranks, "role": each.case.role,
                                  "fault": for_csv(each.fault), "difference": each.difference,
                                  "compared_with_ranks": each.compared_with}
        if each.is_timed:
            row.update({key: each.median[key] for key in ("n", "load_imbalance", "peak_rss_mb")},
                       seconds=each.seconds, speed_up=each.speed_up, efficiency=each.efficiency,
                       **{f"seconds_{name}": seconds for name, seconds in phases(each.median).items()})
        rows.append(row)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
        writer.writeheader()
        writer.writerows(rows)


def write_report(folder: Path, agreement: Optional[float]) -> Report:
    study = Study.load(folder)
    measurements = collect(study, folder, agreement)
    series = timed_series(study, measurements)
    report = Report(measured_table(study, measurements),
                    [f"{each.case.name}: {each.fault}" for each in measurements if each.fault])
    (folder / "report.md").write_text(report.text())
    write_csv(measurements, folder / "results.csv")
    (folder / "scaling.png").unlink(missing_ok=True)  # one from an earlier report would no longer match the table
    if series:
        from figures import draw_measured  # matplotlib is slow to load, and submitting does without it
        draw_measured(study.kind, series, folder / "scaling.png")
    return report
