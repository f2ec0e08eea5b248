"""The report of a study for its client."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..settings.report import ReportSettings
from ..staging import Staging, refuse_named_twice
from ..study.study import Study, open_study
from ..tables import reading
from ..tables.inputs import Input, all_notes, read_with
from ..tables.options import DEFAULTS, ReadOptions
from ..tables.result import Result
from .inputs import FilePath


def study_report(
    study: Study | FilePath,
    out: FilePath,
    sites: Input | None = None,
    *,
    logo: FilePath | None = None,
    options: ReadOptions = DEFAULTS,
    **settings: Any,
) -> Result:
    """Write a study's report as a Word document. The result's table has its sites' design depths.

    Its figures are also saved beside it, in a folder whose name ends in `_pictures`.

    Parameters
    ----------
    study : Study or path
        A study, its folder or its model.json.
    out : path
        A name that ends in .docx.
    sites : path, DataFrame, GeoDataFrame or Result
        Towns, points or catchments. By default the study's towns, or else the gauges of its area.
    logo : path
        A PNG or JPEG picture for the cover.
    options : ReadOptions
        Overrules what the reader of the sites would guess.
    **settings
        Those of the report in docs/settings.md, such as `title`, `client` or `language="fa"`.

    Examples
    --------
    >>> towns = {"name": ["Mashhad"], "lon": [59.6], "lat": [36.3]}
    >>> import pandas
    >>> written = rr.study_report(
    ...     folder, folder / "study.docx", pandas.DataFrame(towns), map_periods_yr=[100]
    ... )
    >>> len(written.table)
    54
    """
    # The report loads Matplotlib, which the other steps may not need.
    from ..folders.report import ReportFiles, write_report

    wanted = ReportSettings.from_keywords(settings)
    if not all(isinstance(path, (str, os.PathLike)) for path in (out, logo or "")):
        raise InputError("Give the report and the logo as the names of files.")
    refuse_named_twice([sites, logo], [Path(out)])
    with Staging() as staging:
        files = ReportFiles.checked(Path(out), Path(logo) if logo else None, staging)
        opened = study if isinstance(study, Study) else open_study(study)
        places = None if sites is None else read_with(reading.read_sites, sites, options)
        result = write_report(opened, places.table if places else None, wanted, files, staging)
    return Result(result.table, all_notes(places, result))
