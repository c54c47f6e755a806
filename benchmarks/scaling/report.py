"""Turns a study's folder into report.md, results.csv and the plots."""

import csv
from dataclasses import dataclass
from pathlib import Path

from measurements import Measurement, collect, phases, timed_series
from plan import Study, StudyError
from projection import Network, Projection, project
from quoting import for_csv, for_markdown
from reused import Table, markdown
from tabulate_study import measured_table, model_table


@dataclass(frozen=True)
class Report:
    measured: Table
    models: list[Table]
    faults: list[str]

    def text(self) -> str:
        sections = [f"## {table.title}\n\n{markdown(table)}" for table in (self.measured, *self.models)]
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


def project_all(study: Study, series: dict[str, list[Measurement]], ranks: list[int], network: Network,
                folder: Path) -> list[Projection]:
    """Each size of a strong study, or the largest of a weak one, spread over more ranks."""
    projections = []
    for runs in series.values():
        base = runs[0 if study.kind == "strong" else -1]
        counts = {*ranks, *(each.case.ranks for each in runs)}
        projections.append(project(study, base, sorted(count for count in counts if count >= base.case.ranks), network,
                                   folder))
    return projections


def write_report(folder: Path, agreement: float, projected_ranks: list[int], network: Network) -> Report:
    study = Study.load(folder)
    measurements = collect(study, folder, agreement)
    series = timed_series(study, measurements)
    faults = [f"{each.case.name}: {each.fault}" for each in measurements if each.fault]
    projections = []
    try:
        projections = project_all(study, series, projected_ranks, network, folder) if projected_ranks else []
    except StudyError as error:
        faults.append(f"model: {error}")
    report = Report(measured_table(study, measurements), [model_table(each, measurements) for each in projections],
                    faults)
    (folder / "report.md").write_text(report.text())
    write_csv(measurements, folder / "results.csv")
    for name in ("scaling.png", "model.png"):  # one from an earlier report would no longer match the table
        (folder / name).unlink(missing_ok=True)
    if series:
        from figures import draw_measured, draw_model  # matplotlib is slow to load, and submitting does without it
        draw_measured(study.kind, series, folder / "scaling.png")
        if projections:
            draw_model(projections, measurements, folder / "model.png")
    return report
