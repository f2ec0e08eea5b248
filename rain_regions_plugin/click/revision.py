"""A study that is being revised: its gauges, its trials, and the decisions not yet applied.

Those are kept in QGIS's own settings at each change, so they outlast the project and the session,
and nothing is written into the study's folder.
"""

from __future__ import annotations

import hashlib
import json
import tempfile
from dataclasses import asdict
from pathlib import Path

from qgis.core import QgsProcessingUtils, QgsSettings

from ...core.language.messages import english
from ...core.study.again import open_saved
from ...core.study.gauge_records import GaugeRecords
from ...core.study.study import Study
from ...core.study.ticks import Decision, Pending, as_table, still_pending
from ...core.study.trial import Trial
from ...core.tables.writing import write_csv

_GROUP = "rain_regions/pending_decisions"


class Revision:
    """Raises `InputError` for a study without saved records."""

    def __init__(self, study: Study) -> None:
        self.study, self.saved = study, open_saved(study)
        self.records, self.trial = GaugeRecords.of(study), Trial(self.saved)
        self.pending: Pending = ()
        self.keep(still_pending(stored_decisions(study), self.saved))

    def keep(self, pending: Pending) -> None:
        self.pending = pending
        store_decisions(self.study, pending)

    def as_parameters(self) -> dict[str, str]:
        """Those of 'Run this study again' that apply the pending decisions."""
        file = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()), "decisions.csv")
        write_csv(as_table(self.pending).astype({"year": "Int64"}), file)
        return {"LIKE": str(folder_of(self.study)), "DECISIONS": str(file)}


def folder_of(study: Study) -> Path:
    return Path(study.path or "").parent


def stored_decisions(study: Study) -> Pending:
    stored = QgsSettings().value(_key_of(study), "")
    return tuple(Decision(**row) for row in json.loads(stored)["rows"]) if stored else ()


def store_decisions(study: Study, pending: Pending) -> None:
    settings = QgsSettings()
    settings.remove(_key_of(study))
    if pending:
        rows = [{**asdict(one), "reason": english(one.reason)} for one in pending]
        entry = {"file": str(study.path), "run": study.origin.identity, "rows": rows}
        settings.setValue(_own_key(study), json.dumps(entry))
        settings.sync()


def _own_key(study: Study) -> str:
    return f"{_GROUP}/{hashlib.sha256(str(study.path).encode()).hexdigest()[:16]}"


def _key_of(study: Study) -> str:
    """That of its file; or, if its folder has been moved, that under which its run was stored."""
    settings, own = QgsSettings(), _own_key(study)
    if settings.contains(own):
        return own
    settings.beginGroup(_GROUP)
    for key in settings.childKeys():
        entry = json.loads(settings.value(key))
        if entry["run"] == study.origin.identity and not Path(entry["file"]).exists():
            return f"{_GROUP}/{key}"
    return own
