"""A forecast from its input file to `result.json` and `report.html`."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from rebarsight import forecast
from rebarsight.core.errors import Notice, RebarsightError
from rebarsight.core.parsing.text import some
from rebarsight.core.problems import CallError, check_choice, each
from rebarsight.forecast.registers.layouts import register_files
from rebarsight.report.forecast.files import FILE_NAMES, Method, Origin, forecast_files, refusal_files, view
from rebarsight.report.language import LANGUAGES, Language
from rebarsight.survey.execution.jobs import file_sha256
from rebarsight.survey.execution.writing import output_folder, write_together


@dataclass(frozen=True)
class WrittenForecast:
    forecast: Any
    """What the method's function in `rebarsight.forecast` returned."""
    headline: Notice
    stale: tuple[Notice, ...] = ()
    """One for each file that another program holds open, which is left out of date."""


def write_forecast(
    method: Method, path: str | Path | Sequence[str | Path], out: str | Path, *, lang: Language = "en", **options: Any
) -> WrittenForecast:
    """Run one method, and write `result.json` and `report.html`.

    Args:
        method: `life`, `spalling`, `condition` or `stock`.
        path: The input. For `life` it is a case in TOML or a beam's `result.json`. For `condition` and `stock` it may
            be several tables, or their folder.
        out: The folder to write into.
        lang: The report's language.
        **options: Those of the method's function in `rebarsight.forecast`; for `life` also `assessment` and `age`.

    Returns:
        The forecast, its headline, and in `stale` a warning for each file that could not be replaced.

    Raises:
        RebarsightError: The input is refused or the fit fails. The two files then say why.
    """
    given, out = [Path(path)] if isinstance(path, str | Path) else list(map(Path, path)), Path(out)
    check_choice("method", method, get_args(Method))
    check_choice("--lang", lang, LANGUAGES)
    files = register_files(given) if method in ("condition", "stock") else given
    if method in ("life", "spalling") and len(files) != 1:
        raise CallError("INPUT", "This forecast reads one file.", "Give one.")
    for file in files:
        _check_paths(file, out)
    title = some(path.resolve().name if path.is_dir() else path.name for path in given)
    try:
        result, inputs = (
            _life(files[0], **options) if method == "life" else (_from_tables(method, files, options), files)
        )
    except CallError:
        raise
    except RebarsightError as error:
        reasons = tuple(single.notice for single in each(error))
        _write(out, refusal_files(reasons, _origin(method, title, options, files), lang))
        raise
    origin = _origin(method, getattr(result, "name", "") or title, options, inputs)
    return WrittenForecast(result, view(method).headline(result), _write(out, forecast_files(result, origin, lang)))


def _from_tables(method: Method, files: list[Path], options: Mapping[str, Any]) -> Any:
    return getattr(forecast, f"forecast_{method}")(files[0] if len(files) == 1 else files, **options)


def _life(
    path: Path, assessment: str | Path | None = None, age: float | None = None, **options: Any
) -> tuple[Any, list[Path]]:
    from rebarsight.survey.inputs.life_cases import forecast_life_file  # the other methods need none of its imports

    return forecast_life_file(path, None if assessment is None else Path(assessment), age, options)


def _origin(method: Method, title: str, options: Mapping[str, Any], inputs: list[Path]) -> Origin:
    """Files go by their names, so that no path of this machine is recorded."""
    given = {name: value for name, value in options.items() if value is not None and name != "assessment"}
    names = [path.name for path in inputs]
    unique = [f"{name} ({place})" if names.count(name) > 1 else name for place, name in enumerate(names)]
    return Origin(method, title, given, dict(zip(unique, map(file_sha256, inputs), strict=True)))


def _check_paths(path: Path, out: Path) -> None:
    """Only an earlier forecast's files may be written over; above all, not the assessment that is being read."""
    if not path.is_file():
        raise CallError(path, "There is no such file.", "Check the path.")
    taken = [out / name for name in FILE_NAMES if (out / name).exists()]
    if any(path.samefile(file) for file in taken) or (out / "result.json" in taken and not _holds_forecast(out)):
        raise CallError(out, "It holds files that the forecast would overwrite.", "Choose another output folder.")


def _holds_forecast(out: Path) -> bool:
    try:
        return json.loads((out / "result.json").read_bytes())["method"] in get_args(Method)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _write(out: Path, files: Mapping[str, bytes]) -> tuple[Notice, ...]:
    with output_folder(out):
        earlier = [out / name for name in FILE_NAMES] if _holds_forecast(out) else []
        return tuple(write_together(out, files, earlier).values())
