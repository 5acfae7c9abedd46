"""`rebarsight forecast life|spalling|condition|stock`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, BadParameter, Option, Typer

from rebarsight.cli.common import Out, Seed
from rebarsight.cli.console import show_outcome

if TYPE_CHECKING:
    from rebarsight.report.forecast.files import Method

app = Typer(no_args_is_help=True, help="Forecast remaining life, spalling, condition grades or the bridge stock.")

_Table = Annotated[Path, Argument(metavar="INPUT", help="A table, as CSV or xlsx.")]
_Register = Annotated[
    list[Path], Argument(metavar="INPUT...", help="A table as CSV or xlsx, one for each year, or their folder.")
]
_Bands = Annotated[
    str | None, Option(metavar="LIMITS", help="Cut a condition index into grades, from best to worst: 70,60.")
]
_Lang = Annotated[Literal["en", "ja"], Option(help="The report's language.")]
_Years = Annotated[int, Option(metavar="N", help="How many years to look ahead.")]
_Grade = Annotated[
    str | None,
    Option("--grade", metavar="COLUMN", help="A register's grades. The usual names of all columns are found unasked."),
]
_Id = Annotated[str | None, Option("--id", metavar="COLUMN", help="The column of names, or several as a,b.")]
_Year = Annotated[str | None, Option("--year", metavar="COLUMN", help="A register's years or dates.")]
_Falling = Annotated[bool, Option("--falling", help="A lower grade means more damage.")]
_Pair = tuple[float, float] | None


def _run(method: "Method", path: Path | list[Path], out: Path, **options: Any) -> None:
    from rebarsight.survey import Outcome, write_forecast

    written = write_forecast(method, path, out, **options)
    warnings = tuple(map(str, (*written.stale, *written.forecast.warnings)))
    name = ", ".join(file.name for file in path) if isinstance(path, list) else path.name
    show_outcome(Outcome(name, "warning" if warnings else "ok", warnings))
    print(f"{written.headline}\nWrote {out / 'report.html'}")


def _limits(bands: str | None) -> list[float] | None:
    try:
        return [float(limit) for limit in bands.replace(";", ",").split(",")] if bands else None
    except ValueError:
        raise BadParameter("Give numbers with commas between them, as in 70,60.", param_hint="--bands") from None


@app.command()
def life(
    path: Annotated[Path, Argument(metavar="INPUT", help="A case in TOML, or a beam's result.json from assess.")],
    out: Out,
    assessment: Annotated[Path | None, Option(metavar="RESULT", help="A result.json to add to the case.")] = None,
    age: Annotated[float | None, Option(metavar="YEARS", help="The beam's age when it was surveyed.")] = None,
    years: _Years = 70,
    samples: Annotated[int, Option(metavar="N", help="Particles.")] = 80_000,
    seed: Seed = 0,
    lang: _Lang = "en",
) -> None:
    """Years left until the reliability index falls to its target."""
    _run("life", path, out, lang=lang, assessment=assessment, age=age, years=years, samples=samples, seed=seed)


@app.command()
def spalling(
    path: _Table,
    out: Out,
    limit: Annotated[float, Option(metavar="N", help="Spalls that a mesh set may have.")] = 6,
    covariate: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="A further candidate; may be repeated.")
    ] = None,
    cumulative: Annotated[bool, Option("--cumulative", help="Counts are totals since construction.")] = False,
    years: _Years = 50,
    lang: _Lang = "en",
) -> None:
    """Spalls to expect in each mesh set, and when they reach a limit."""
    _run("spalling", path, out, lang=lang, limit=limit, covariates=covariate or (), cumulative=cumulative, years=years)


@app.command()
def condition(
    path: _Register,
    out: Out,
    covariate: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN[:GRADES]", help="Acts on all hazards, or on those of grades such as 2,3; may be repeated."
        ),
    ] = None,
    switching: Annotated[bool, Option("--switching", help="Also fit a hidden leak mode.")] = False,
    start_covariate: Annotated[list[str] | None, Option(metavar="COLUMN", help="Acts on a leak's starting.")] = None,
    stop_covariate: Annotated[list[str] | None, Option(metavar="COLUMN", help="Acts on a leak's stopping.")] = None,
    grade_column: _Grade = None,
    id_column: _Id = None,
    year_column: _Year = None,
    falling: _Falling = False,
    best: Annotated[int | None, Option(metavar="N", help="The best grade.  [default: 1, or the highest]")] = None,
    worst: Annotated[int | None, Option(metavar="N", help="The grade that ends life; worse ones join it.")] = None,
    bands: _Bands = None,
    years: _Years = 100,
    lang: _Lang = "en",
) -> None:
    """Hazards and expected life from pairs of inspections, or from a yearly panel."""
    _run(
        "condition", path, out, lang=lang, covariates=covariate or (), switching=switching,
        start_covariates=start_covariate or (), stop_covariates=stop_covariate or (), grade_column=grade_column,
        id_column=id_column, year_column=year_column, falling=falling, best=best, worst=worst, years=years,
        bands=_limits(bands),
    )  # fmt: skip


@app.command()
def stock(
    path: _Register,
    out: Out,
    rejuvenate: Annotated[
        list[str] | None,
        Option(metavar="AGE[:PCT]", help="A policy to compare; may be repeated.  [default: 40, 60, 80 and 60:50]"),
    ] = None,
    deterioration: Annotated[
        _Pair, Option(metavar="NEW OLD", help="The yearly rate when new and at 100 years.")
    ] = None,
    recovery: Annotated[_Pair, Option(metavar="NEW OLD", help="The yearly rate when new and at 100 years.")] = None,
    weibull: Annotated[_Pair, Option(metavar="M ALPHA", help="The law of replacement.")] = None,
    deteriorated: Annotated[
        str | None, Option(metavar="GRADE", help="In a panel, this grade and worse count.  [default: III]")
    ] = None,
    falling: _Falling = False,
    fit_until: Annotated[int | None, Option(metavar="YEAR", help="Keep later years to check the forecast.")] = None,
    grade_column: _Grade = None,
    id_column: _Id = None,
    year_column: _Year = None,
    built_column: Annotated[str | None, Option("--built", metavar="COLUMN", help="A register's years built.")] = None,
    bands: _Bands = None,
    years: _Years = 50,
    seed: Seed = 0,
    lang: _Lang = "en",
) -> None:
    """The deteriorated share of a stock under several policies, from age cohorts or a yearly panel."""
    _run(
        "stock", path, out, lang=lang, rejuvenate=rejuvenate, deterioration=deterioration, recovery=recovery,
        weibull=weibull, deteriorated=deteriorated, falling=falling, fit_until=fit_until, grade_column=grade_column,
        id_column=id_column, year_column=year_column, built_column=built_column, years=years, seed=seed,
        bands=_limits(bands),
    )  # fmt: skip
