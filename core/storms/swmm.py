"""Design storms as SWMM input. SWMM stamps a depth at the start of its interval."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path

from ..errors import InputError
from ..tables.carried import warning_notes
from ..tables.labels import SIMULATED_NOTE
from .export import Export
from .hyetograph import Hyetograph

_FLOW_UNITS = {"mm": "CMS, LPS or MLD", "in": "CFS, GPM or MGD"}
# SWMM reads what passes 1,024 bytes as a line of its own.
_LONGEST_COMMENT = 200


def write_time_series(export: Export, path: str | Path) -> list[str]:
    """[RAINGAGES] and [TIMESERIES], timed from the start of the simulation. Gives notes."""
    caution = (
        f"The SWMM time series is in {export.units}. Use it only in a SWMM model whose flow units "
        f"are "
        f"{_FLOW_UNITS[export.units]}: SWMM does not convert it."
    )
    lines = _heading(export, caution)
    for name, storm in export.storms.items():
        lines += [_comment(storm), f"{_gauge(name, storm)} TIMESERIES {name}"]
    lines += ["", "[TIMESERIES]", ";;Name Time Value"]
    for name, storm in export.storms.items():
        step_s = _step_s(storm)
        # The closing zero shows SWMM's editor where the last block ends.
        depths = [*export.in_units(storm.depth_mm), 0.0]
        lines.append(_comment(storm))
        lines += [f"{name} {_clock(n * step_s)} {depth:.8f}" for n, depth in enumerate(depths)]
    _write(lines, path)
    return [caution]


def write_rain_file(export: Export, path: str | Path) -> list[str]:
    """SWMM's user-prepared format: station, year, month, day, hour, minute, depth. Gives notes."""
    # SWMM seeks the format in the first five lines, so each label has one line at most, and the
    # warnings follow the depths.
    lines = [f";{_printable(label)[:_LONGEST_COMMENT]}" for label in _labels(export)]
    for name, storm in export.storms.items():
        step_s = _step_s(storm)
        if step_s % 60:
            raise InputError(
                f"A SWMM rain file holds whole minutes, and the step is {storm.step_min:g} min. "
                "Skip the rain file and use the time series, or change the step."
            )
        for block, depth in enumerate(export.in_units(storm.depth_mm)):
            time = export.start + timedelta(seconds=block * step_s)
            lines.append(f"{name} {time:%Y %m %d %H %M} {depth:.8f}")
    lines += [
        f";{line}" for note in warning_notes(export.warnings()) for line in _comment_lines(note)
    ]
    _write(lines, path)
    notes = [
        f"The storm in the SWMM rain file starts at {export.start:%Y-%m-%d %H:%M}. A simulation "
        "of other dates gets no rain from it."
    ]
    if not Path(path).name.isascii():
        notes.append("SWMM may fail to open a rain file whose name is not in Latin letters.")
    return notes


def write_rain_file_gauges(export: Export, rain_file: str | Path, path: str | Path) -> None:
    """The [RAINGAGES] section that reads the rain file from the model's own folder."""
    file_name = Path(rain_file).name
    if ";" in file_name or '"' in file_name:
        raise InputError(f'SWMM cannot read a file name with ; or " in it: {file_name}')
    lines = _heading(export, "Keep the rain file in the folder of the SWMM model.")
    for name, storm in export.storms.items():
        source = f'FILE "{file_name}" {name} {export.units.upper()}'
        lines += [_comment(storm), f"{_gauge(name, storm)} {source}"]
    _write(lines, path)


def _labels(export: Export) -> list[str]:
    """Up to three: that the records are simulated, that depths are inferred, and their source."""
    simulated = [SIMULATED_NOTE] if export.simulated else []
    source = " ".join(export.source_notes())
    return [*simulated, *export.inferred_notes(), *filter(None, [source])]


def _heading(export: Export, remark: str) -> list[str]:
    simulated = [SIMULATED_NOTE] if export.simulated else []
    remarks = [*simulated, *export.notes(), *export.remarks, remark]
    return [
        *(f";;{line}" for text in dict.fromkeys(remarks) for line in _comment_lines(text)),
        "",
        "[RAINGAGES]",
        ";;Name Format Interval SCF Source",
    ]


def _gauge(name: str, storm: Hyetograph) -> str:
    return f"{name} VOLUME {_clock(_step_s(storm))} 1.0"


def _comment(storm: Hyetograph) -> str:
    return f";{_printable(storm.label)[:_LONGEST_COMMENT]}: {storm.total_mm:.2f} mm"


def _comment_lines(text: str) -> list[str]:
    return textwrap.wrap(_printable(text), _LONGEST_COMMENT)


def _printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _step_s(storm: Hyetograph) -> int:
    seconds = round(60 * storm.step_min)
    if abs(seconds - 60 * storm.step_min) > 1e-4 * seconds:
        raise InputError(f"SWMM needs a step of whole seconds, not {storm.step_min:g} min.")
    return seconds


def _clock(seconds: int) -> str:
    """
    >>> _clock(90000), _clock(150)
    ('25:00', '0:02:30')
    """
    clock = f"{seconds // 3600}:{seconds // 60 % 60:02}"
    return f"{clock}:{seconds % 60:02}" if seconds % 60 else clock


def _write(lines: Iterable[str], path: str | Path) -> None:
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8")
