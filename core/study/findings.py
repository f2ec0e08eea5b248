"""What a study's reports tell of it, whether it has just been run or is opened from its folder."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..language.messages import Message, message_data, message_from_data
from ..notes import cautions
from ..records.doubt_list import RankedNote
from ..records.screening import FLAG_COLUMNS
from ..regions.assessment import Assessment
from ..regions.clustering import Clustering
from ..regions.refinement import H_IS_OPTIMISTIC
from ..tables.adjustments import CorrectedNote
from ..tables.cautions import Caution, CautionNote
from .doubt_costs import CostNote, DoubtCost
from .file_names import GEOPACKAGE
from .model import Model
from .part_counts import PartCounts
from .published import PublishedCurves
from .run import StudyDetails
from .saved_decisions import DECISIONS_TABLE
from .saved_tables import ABOUT, DAMAGE, saved_reasons
from .study import Study
from .trend import NetworkTrend, Trend
from .validation import Validation

# The GeoPackage's table of keys and JSON values that holds the `Working`.
WORKING = "working"


@dataclass(frozen=True)
class Working:
    """What the reports need of a run, and no other table of its GeoPackage holds.

    `years` are the first and last of the annual maxima that were used, and `recorded_min` their
    durations. `clustered` names the gauges of the `clustering`, in its order. `changes` are those
    of refining the regions. `correction` is the note on fixed intervals, and `remarks` are the
    run's other warnings that no section of a report words for itself.

    The fields, and those of the classes in them, are keys in the GeoPackage.
    """

    years: tuple[int, int] | None = None
    recorded_min: tuple[float, ...] = ()
    clustering: Clustering | None = None
    clustered: tuple[str, ...] = ()
    changes: pd.DataFrame | None = None
    validation: Validation | None = None
    doubt_costs: tuple[DoubtCost, ...] = ()
    parts: PartCounts | None = None
    trend: NetworkTrend | None = None
    published: PublishedCurves = field(default_factory=PublishedCurves)
    correction: str = ""
    remarks: tuple[str, ...] = ()

    @classmethod
    def of(cls, study: StudyDetails, notes: Sequence[str]) -> Working:
        network, regions = study.fit.network, study.fit.regions
        maxima, validation = network.maxima, study.validation
        years = maxima.loc[maxima["station_id"].isin(network.gauges["station_id"]), "year"]
        kinds = (CautionNote, CorrectedNote, CostNote, RankedNote)
        others = [
            note for note in cautions(notes, under_banner=True) if not isinstance(note, kinds)
        ]
        return cls(
            years=(int(years.min()), int(years.max())),
            recorded_min=tuple(sorted(set(network.records["duration_min"]))),
            clustering=regions.clustering,
            clustered=tuple(network.gauges.loc[regions.labels != "", "name"].astype(str)),
            changes=regions.changes,
            # The residuals are many, and no report shows them.
            validation=validation and replace(validation, residuals=pd.DataFrame()),
            doubt_costs=study.doubt_costs,
            parts=study.parts,
            trend=study.trend,
            published=network.published,
            correction=next((note for note in notes if isinstance(note, CorrectedNote)), ""),
            remarks=tuple(
                note for note in others if note not in (study.trend.note(), H_IS_OPTIMISTIC)
            ),
        )

    def table(self) -> pd.DataFrame:
        """For the GeoPackage."""
        values = [json.dumps(_data(value), ensure_ascii=False) for value in vars(self).values()]
        return pd.DataFrame({"key": list(vars(self)), "value": values})


@dataclass(frozen=True)
class Findings:
    """`gauges` are the model's, as `Study.gauges`. The other tables are those of study.gpkg,
    of which `judged` has the errors at each gauge that was hidden.

    A study of format 1 or 2, and a model.json by itself, have no such tables and no `working`.
    """

    model: Model
    gauges: pd.DataFrame
    stations: pd.DataFrame = field(default_factory=pd.DataFrame)
    equations: pd.DataFrame = field(default_factory=pd.DataFrame)
    flags: pd.DataFrame = field(default_factory=pd.DataFrame)
    decisions: pd.DataFrame = field(default_factory=pd.DataFrame)
    assessment: Assessment | None = None
    working: Working = field(default_factory=Working)
    judged: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def has_tables(self) -> bool:
        return not self.stations.empty

    @classmethod
    def of(cls, study: StudyDetails, notes: Sequence[str] = ()) -> Findings:
        """Of a run that is in memory, with the notes that it gave."""
        validation = study.validation
        return cls(
            study.model,
            Study(study.model, details=study).gauges,
            study.stations,
            study.equations,
            study.fit.network.flags,
            study.decisions,
            study.fit.assessment,
            Working.of(study, notes),
            validation.by_gauge(study.fit.network.gauges) if validation else pd.DataFrame(),
        )


def study_findings(study: Study) -> Findings:
    """Raises `InputError` if the GeoPackage in its folder is damaged, or is another run's."""
    if study.details:
        return Findings.of(study.details, study.notes)
    if not (study.origin.date and study.path and study.path.with_name(GEOPACKAGE).is_file()):
        return Findings(study.model, study.gauges)
    reasons = saved_reasons(study.saved(ABOUT), study.origin)
    needed = ("stations", "equations", "site_statistics", "region_tests")
    stations, equations, sites, tests = tables = [_saved(study, name) for name in needed]
    for name, table in zip(needed, tables):
        if table.empty:
            raise InputError(f"The study's {GEOPACKAGE} has lost its table {name}. Run it again.")
    flags = _saved(study, "screen_flags")
    if len(flags):
        worded = [reasons.get(reason, reason) for reason in flags["reason"]]
        flags = flags.assign(reason=pd.Series(worded, flags.index, object))
        flags = flags.astype({"year": "Int64"})
    return Findings(
        study.model,
        study.gauges,
        stations,
        equations,
        flags if len(flags) else pd.DataFrame(columns=FLAG_COLUMNS),
        _saved(study, DECISIONS_TABLE),
        Assessment(sites, tests, ()),
        _saved_working(study.saved(WORKING)),
        _saved(study, "validation_residuals"),
    )


def _saved(study: Study, name: str) -> pd.DataFrame:
    """A table of the GeoPackage. SQLite gives a column without any value no type."""
    table = study.saved(name)
    return table.astype(dict.fromkeys(table.columns[table.isna().all()], float))


def _saved_working(table: pd.DataFrame) -> Working:
    try:
        rows = zip(table.get("key", ()), table.get("value", ()))
        return Working(**{key: _value(json.loads(text)) for key, text in rows})
    except DAMAGE as error:
        raise InputError(
            f"The table {WORKING} in the study's {GEOPACKAGE} is damaged ({error!r}). Run the "
            "study again."
        ) from None


_CLASSES = {
    kind.__name__: kind
    for kind in (
        Caution,
        Clustering,
        DoubtCost,
        NetworkTrend,
        PartCounts,
        PublishedCurves,
        Trend,
        Validation,
    )
}


def _data(value: Any) -> Any:
    """As JSON can hold it. An object has one key, which names its kind. `_value` is the inverse."""
    if isinstance(value, Message):
        return {"message": message_data(value)}
    if isinstance(value, pd.DataFrame):
        return {"table": [[name, _data(column.tolist())] for name, column in value.items()]}
    if isinstance(value, np.ndarray):
        return {"array": value.tolist()}
    if isinstance(value, Mapping):
        return {"pairs": _data(list(value.items()))}
    if dataclasses.is_dataclass(value):
        names = [each.name for each in dataclasses.fields(value)]
        return {type(value).__name__: {name: _data(getattr(value, name)) for name in names}}
    if isinstance(value, (list, tuple)):
        return [_data(item) for item in value]
    if value is pd.NA:
        return None
    return value.item() if isinstance(value, np.generic) else value


def _value(data: Any) -> Any:
    if isinstance(data, list):
        return tuple(map(_value, data))
    if not isinstance(data, dict):
        return data
    ((kind, content),) = data.items()
    if kind == "message":
        return message_from_data(content)
    if kind == "table":
        return pd.DataFrame({name: _column(_value(values)) for name, values in content})
    if kind == "array":
        return np.array(content)
    if kind == "pairs":
        return dict(_value(content))
    return _CLASSES[kind](**{name: _value(each) for name, each in content.items()})


def _column(values: Sequence[Any]) -> pd.Series:
    """Text stays objects, since a column of text would keep only the English of a message."""
    has_text = any(isinstance(value, str) for value in values)
    return pd.Series(values, dtype=object if has_text or not values else None)
