"""The page that says what a revision of a study changed. It opens with what a referee needs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..ddf.bands import band_name
from ..errors import counted, some_of
from ..language.messages import joined, listed, msg, numeral, word, year_label
from ..spatial.gis import Gis
from ..study.changes import CautionChange, Changes, decision_changes, own_scores
from ..study.compared_run import ComparedRun
from ..study.depth_changes import DepthChanges, Design
from ..study.origin import InputFile
from ..study.record_changes import (
    ADDED,
    OTHER_STATUS,
    REMOVED,
    RegionChanges,
    values_by_gauge,
)
from ..tables.cautions import KINDS
from ..tables.number_lists import format_numbers
from .page import (
    MOST_TABLE_ROWS,
    WORDS,
    Block,
    Chart,
    Columns,
    Facts,
    Notes,
    Page,
    Section,
    Table,
    headed,
)
from .provenance import shown_value
from .study_map import change_map

# A smaller change is written as 0.0 %.
_LEAST_PERCENT = 0.05
_GAUGES_SHOWN = 10
_MOST_ROWS_UNFOLDED = 30
_BEFORE, _AFTER = msg("Before"), msg("After")
_STATION: Columns = {"station_id": msg("Station"), "name": msg("Name")}
_DEPTHS: Columns = {
    **_STATION,
    "before_mm": (msg("Study's depth before (mm)"), ".1f"),
    "after_mm": (msg("Study's depth after (mm)"), ".1f"),
    "percent": (msg("Change (%)"), "+.1f"),
}
_VALUES: Columns = {
    **_STATION,
    "change": (msg("What changed"), WORDS),
    "values": msg("Annual maxima"),
    "years": msg("In the years"),
    "fate_before": (_BEFORE, WORDS),
    "fate_after": (_AFTER, WORDS),
    "depth_mm_before": (msg("Depth before (mm)"), ".1f"),
    "depth_mm_after": (msg("Depth after (mm)"), ".1f"),
}
_REGION_NAMES: Columns = {
    "region_before": msg("Region before"),
    "region_after": msg("Region after"),
}
_REGIONS: Columns = {
    **_REGION_NAMES,
    "stations_before": msg("Gauges before"),
    "stations_after": msg("Gauges after"),
    "shared": msg("Gauges in both"),
    "verdict_before": (msg("Verdict before"), WORDS),
    "verdict_after": (msg("Verdict after"), WORDS),
    "distribution_before": msg("Distribution before"),
    "distribution_after": msg("Distribution after"),
}
_SCORES = {
    "gauges": (msg("Gauges"), ".0f"),
    "error_percent": (msg("Error of the map (%)"), ".1f"),
    "known_map_error_percent": (msg("Error with known MAP (%)"), ".1f"),
    "coverage_90_percent": (msg("In the 90 % band (%)"), ".1f"),
}
_NOT_COMPARED = msg("This cannot be compared: the summary says what the earlier study lacks.")


def changes_page(gis: Gis, changes: Changes) -> Page:
    sections = [
        Section(msg("Summary"), _summary(changes)),
        Section(msg("Settings and input files"), _settings(changes)),
        Section(msg("Gauges and annual maxima"), _records(changes)),
        Section(msg("Regions"), _regions(changes.regions)),
    ]
    if changes.depths and _have_changed(changes.depths):
        sections.append(Section(msg("Change in depth"), _depths(gis, changes.depths)))
    sections += [
        Section(msg("Error at hidden gauges"), _errors(changes)),
        Section(msg("Cautions that came or went"), _cautions(changes)),
    ]
    is_simulated = changes.before.model.simulated or changes.after.model.simulated
    return Page(msg("What changed in the study"), sections).labelled(is_simulated)


def headline(changes: Changes) -> str:
    """Whether the result is the same; or the typical and the largest change in depth, and where."""
    depths = changes.depths
    if depths is None:
        return msg("The result is the same: no depth has changed.")
    if np.isnan(depths.percent).all():
        return msg("No gauge has a depth in both studies, so their depths cannot be compared.")
    if not _have_changed(depths):
        return msg(
            "No depth that both studies give has changed by as much as {least:g} %.",
            least=_LEAST_PERCENT,
        )
    design = depths.most_changed_design()
    most = depths.at(design).iloc[0]
    at_gauges = msg(
        "At the gauges, the study's depths changed by {typical:.1f} % typically. The largest "
        "change is {largest:+.1f} %, at {name}: the {depth} went from {before:.1f} to "
        "{after:.1f} mm.",
        typical=np.nanmedian(np.abs(depths.percent)),
        largest=most["percent"],
        name=most["name"] or most["station_id"],
        depth=_depth_name(design, depths),
        before=most["before_mm"],
        after=most["after_mm"],
    )
    on_maps = depths.largest_on_maps()
    if on_maps < abs(most["percent"]) + _LEAST_PERCENT:
        return at_gauges
    elsewhere = msg("Away from the gauges, the change reaches {percent:.1f} %.", percent=on_maps)
    return joined([at_gauges, elsewhere])


def _have_changed(depths: DepthChanges) -> bool:
    at_gauges = np.abs(np.nan_to_num(depths.percent)).max()
    return bool(max(at_gauges, depths.largest_on_maps()) >= _LEAST_PERCENT)


def _depth_name(design: Design, depths: DepthChanges) -> str:
    minutes, years = design
    name = msg("{years:g}-year {minutes:g}-minute depth", years=years, minutes=minutes)
    if minutes > 60 and minutes % 60 == 0:
        name = msg("{years:g}-year {hours:g}-hour depth", years=years, hours=minutes / 60)
    return msg("{depth} (inferred)", depth=name) if minutes in depths.inferred_min else name


def _summary(changes: Changes) -> list[Block]:
    depths = changes.depths
    labels = {
        msg("Earlier study"): changes.before.origin.label(),
        msg("This study"): changes.after.origin.label(),
    }
    blocks: list[Block] = [Facts(labels), headline(changes)]
    if depths and _have_changed(depths):
        blocks += [
            msg(
                "Over the map, the {depth} changed by {least:+.1f} to {most:+.1f} %.",
                depth=_depth_name(design, depths),
                least=_rounded(np.nanmin(mapped.percent)),
                most=_rounded(np.nanmax(mapped.percent)),
            )
            for design, mapped in depths.maps.items()
            if np.isfinite(mapped.percent).any()
        ]
    parts = {
        msg("Settings that differ"): changes.settings,
        msg("Inputs that differ"): changes.inputs,
        msg("Decisions that differ"): decision_changes(changes),
        msg("Changes to gauges"): changes.gauges,
        msg("Annual maxima that differ"): changes.values,
        msg("Gauges that changed region"): changes.regions.moved if changes.regions else None,
    }
    counts = {
        label: msg("not known") if part is None else numeral(len(part), ",")
        for label, part in parts.items()
    }
    came = [word(KINDS[change.kind].brief) for change in changes.cautions or () if change.came]
    new = [msg("New or wider caution: {brief}.", brief=brief) for brief in dict.fromkeys(came)]
    missing = _missing_depths(depths) if depths else []
    return [*blocks, Facts(counts), Notes([*changes.before.gaps, *missing, *new])]


def _missing_depths(depths: DepthChanges) -> list[str]:
    """Where, and at which durations, one of the studies gives nothing to compare."""
    notes, gauges = [], depths.gauges
    for is_earlier, depth_mm in ((True, depths.before_mm), (False, depths.after_mm)):
        is_missing = np.isnan(depth_mm).all(axis=2)
        if len(without := gauges[is_missing.all(axis=1)]):
            names = some_of(name or station for station, name in without.to_numpy()[:, :2])
            where = {"gauges": counted(len(without), "gauge"), "names": names}
            notes.append(
                msg("The earlier study gives no depth at {gauges}: {names}.", **where)
                if is_earlier
                else msg("This study gives no depth at {gauges}: {names}.", **where)
            )
        if is_missing.all(axis=0).any() and not is_missing.all():
            minutes = format_numbers(np.compress(is_missing.all(axis=0), depths.durations_min))
            notes.append(
                msg("The earlier study gives no depth for {minutes} min.", minutes=minutes)
                if is_earlier
                else msg("This study gives no depth for {minutes} min.", minutes=minutes)
            )
    return notes


def _settings(changes: Changes) -> list[Block]:
    if changes.settings is None or changes.inputs is None:
        return [_NOT_COMPARED]
    settings = [
        (setting.label, shown_value(setting, before), shown_value(setting, after))
        for setting, before, after in changes.settings
    ]
    inputs = [(role, _files(was), _files(now)) for role, (was, now) in changes.inputs.items()]
    return [
        _before_and_after(msg("Setting"), settings) if settings else msg("No setting differs."),
        _before_and_after(msg("Input"), inputs) if inputs else msg("No input file differs."),
        *_decisions(changes),
    ]


def _decisions(changes: Changes) -> list[Block]:
    rows = decision_changes(changes)
    if rows.empty:
        return []
    rows = rows.assign(
        name=[changes.names.get(station, "") for station in rows["station_id"]],
        year=pd.Series(
            [year if pd.isna(year) else year_label(year) for year in rows["year"]],
            rows.index,
            object,
        ),
        change=pd.Series(
            [msg("new") if came else msg("gone") for came in rows["came"]], rows.index, object
        ),
    )
    columns: Columns = {
        **_STATION,
        "year": msg("Year"),
        "decision": (msg("Decision"), WORDS),
        "change": msg("What changed"),
        "reason": msg("Reason"),
    }
    return [_listing(rows, columns, msg("The analyst's decisions"))]


def _files(files: Sequence[InputFile]) -> str:
    """The start of its checksum tells a file from an earlier one of the same name."""
    names = [f"{f.name} ({f.sha256[:8]})" if f.name else msg("not from a file") for f in files]
    return listed(names) if names else msg("none")


def _before_and_after(heading: str, rows: Sequence[tuple[str, str, str]]) -> Table:
    columns: Columns = {"what": (heading, WORDS), "before": _BEFORE, "after": _AFTER}
    return headed(pd.DataFrame(rows, columns=list(columns), dtype=object), columns)


def _records(changes: Changes) -> list[Block]:
    gauges, values = changes.gauges, changes.values
    if gauges is None:
        return [_NOT_COMPARED]
    blocks: list[Block] = [_gauge_list(gauges) if len(gauges) else msg("No gauge differs.")]
    if values is None:
        return [*blocks, msg("The annual maxima cannot be compared.")]
    if values.empty:
        return [*blocks, msg("No annual maximum differs.")]
    counts = values["change"].value_counts()
    rows = values_by_gauge(values)
    rows["name"] = [changes.names.get(station, "") for station in rows["station_id"]]
    return [
        *blocks,
        msg(
            "Annual maxima that differ, at {gauges}: {counts}.",
            gauges=counted(values["station_id"].nunique(), "gauge"),
            counts=listed(
                msg("{count:,} {change}", count=count, change=word(change))
                for change, count in counts.items()
            ),
        ),
        _listing(rows, _VALUES, msg("Annual maxima by gauge")),
        msg(
            "A year has one maximum for each duration. A row's depths are those of the value that "
            "was altered most, or else of its largest value."
        ),
    ]


def _gauge_list(gauges: pd.DataFrame) -> Table:
    def shown(change: str, value: object) -> object:
        is_status = change in (ADDED, REMOVED, OTHER_STATUS) and isinstance(value, str)
        return word(str(value)) if is_status else value

    worded = {
        side: pd.Series(list(map(shown, gauges["change"], gauges[side])), dtype=object)
        for side in ("before", "after")
    }
    columns: Columns = {
        **_STATION,
        "change": (msg("What changed"), WORDS),
        "before": (_BEFORE, ".6g"),
        "after": (_AFTER, ".6g"),
    }
    return _listing(gauges.assign(**worded), columns, msg("Changes to gauges"))


def _listing(rows: pd.DataFrame, columns: Columns, caption: str, folded: bool = False) -> Table:
    """No output table holds these rows, so one that is cut short says so itself."""
    count = numeral(len(rows))
    if len(rows) > MOST_TABLE_ROWS:
        count = msg("the first {shown} of {count}", shown=MOST_TABLE_ROWS, count=count)
    return headed(
        rows.head(MOST_TABLE_ROWS),
        columns,
        msg("{caption} ({count})", caption=caption, count=count),
        folded=folded or len(rows) > _MOST_ROWS_UNFOLDED,
    )


def _regions(changes: RegionChanges | None) -> list[Block]:
    if changes is None:
        return [_NOT_COMPARED]
    is_renumbered = any(before != after for before, after in changes.successors.items())
    if not (changes.differ or is_renumbered):
        return [msg("The regions have the same gauges, verdicts and distributions.")]
    regions = changes.regions.replace({"region_after": {"": None}})
    for column in ("distribution_before", "distribution_after"):
        regions[column] = regions[column].str.upper()
    return [
        msg("Regions are paired by the gauges that they share, and not by their numbers."),
        headed(regions, _REGIONS),
        _listing(changes.moved, {**_STATION, **_REGION_NAMES}, msg("Gauges that changed region"))
        if len(changes.moved)
        else msg("No gauge changed region."),
    ]


def _depths(gis: Gis, depths: DepthChanges) -> list[Block]:
    blocks: list[Block] = [
        msg(
            "These are the depths that each study gives at a gauge's position, with its MAP and "
            "elevation. They are not the depths of the gauge's own record. The maps use position "
            "and rasters alone. The typical change is the median, without regard to sign."
        )
    ]
    for design, mapped in depths.maps.items():
        name, rows = _depth_name(design, depths), depths.at(design)
        if rows["percent"].isna().all():
            blocks.append(msg("No gauge has a {depth} in both studies.", depth=name))
            continue
        rows["percent"] = _rounded(rows["percent"])
        figure = change_map(gis, mapped, rows, msg("Change in the {depth}", depth=name))
        blocks += [
            Chart(figure, msg("Blue is higher than before, and red is lower.")),
            headed(
                rows.head(_GAUGES_SHOWN),
                _DEPTHS,
                msg("Largest changes in the {depth}", depth=name),
            ),
        ]
        if len(rows) > _GAUGES_SHOWN:
            blocks.append(_listing(rows, _DEPTHS, msg("Every station"), folded=True))
    blocks.append(_by_design(depths))
    if depths.inferred_min:
        minutes = format_numbers(sorted(depths.inferred_min))
        blocks.append(msg("One study or both infer the depths for {minutes} min.", minutes=minutes))
    return blocks


def _by_design(depths: DepthChanges) -> Table:
    def cell(percent: np.ndarray) -> str | None:
        known = _rounded(percent[np.isfinite(percent)])
        if not len(known):
            return None
        return f"{_rounded(np.median(known)):+.1f} ({known[np.abs(known).argmax()]:+.1f})"

    headings = [msg("{years:g}-year", years=years) for years in depths.return_periods_yr]
    rows = [
        [minutes, *map(cell, depths.percent[:, at].T)]
        for at, minutes in enumerate(depths.durations_min)
    ]
    columns = [msg("Duration (min)"), *headings]
    return Table(
        pd.DataFrame(rows, columns=columns),
        msg("Change at the gauges (%): the median, and in brackets the largest"),
        dict.fromkeys(columns, ""),
        figures=headings,
    )


def _rounded(percent: np.ndarray) -> np.ndarray:
    """To the decimal that is shown, and never as -0.0."""
    return np.round(percent, 1) + 0.0


def _errors(changes: Changes) -> list[Block]:
    runs = (changes.before, changes.after)
    if all(own_scores(run).empty for run in runs):
        return [msg("Neither study has an error at hidden gauges to show.")]
    rows = pd.DataFrame([_overall_scores(run) for run in runs]).reindex(columns=list(_SCORES))
    rows["study"] = pd.Series([_BEFORE, _AFTER], dtype=object)
    rows["method"] = [run.model.method for run in runs]
    columns: dict[str, str | tuple[str, str]] = {
        "study": msg("Study"),
        "method": (msg("Method"), WORDS),
        **_SCORES,
    }
    depths = changes.depths
    shown = {design: _depth_name(design, depths) for design in depths.maps} if depths else {}
    for design, name in shown.items():
        band = band_name(*design)
        errors = [run.model.errors.get(run.model.method, {}).get(band, np.nan) for run in runs]
        if np.isfinite(errors).any():
            rows[band] = errors
            columns[band] = (msg("Error of the {depth} (%)", depth=name), ".1f")
    warning = msg(
        "The two errors may not have been measured alike, so a lower one does not show a better "
        "study."
    )
    doubts = [joined([warning, *changes.error_doubts])] if changes.error_doubts else []
    if any(own_scores(run).empty for run in runs):
        doubts.append(msg("One study's error was not measured, or its table of errors is lacking."))
    return [Notes(doubts), headed(rows, columns)]


def _overall_scores(run: ComparedRun) -> dict[str, float]:
    scores = own_scores(run)
    if scores.empty:
        return {}
    overall = scores[scores[["duration_min", "return_period_yr"]].isna().all(axis=1)]
    return dict(overall.iloc[0])


def _cautions(changes: Changes) -> list[Block]:
    def where(change: CautionChange) -> str:
        if change.station_ids:
            return some_of(changes.names.get(station, station) for station in change.station_ids)
        if not change.region:
            return ""
        if change.came:
            return msg("Region {name}", name=change.region)
        return msg("Region {name} of the earlier study", name=change.region)

    if changes.cautions is None:
        return [_NOT_COMPARED]
    unpaired = msg("Cautions are compared by kind alone, and not by region, gauge or duration.")
    blocks: list[Block] = [] if changes.regions else [unpaired]
    if not changes.cautions:
        return [*blocks, msg("No caution came or went.")]
    rows = [
        (
            word(KINDS[change.kind].brief),
            msg("new") if change.came else msg("gone"),
            where(change),
            format_numbers(change.durations_min),
        )
        for change in changes.cautions
    ]
    columns: Columns = {
        "caution": msg("Caution"),
        "change": msg("What changed"),
        "where": msg("Where"),
        "minutes": msg("Duration (min)"),
    }
    return [*blocks, headed(pd.DataFrame(rows, columns=list(columns), dtype=object), columns)]
