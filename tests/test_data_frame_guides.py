"""The guides for R and pandas work as written, against a running service on a simulated season."""

import itertools
import re
import shlex
import shutil
import subprocess
import threading
import tomllib
from datetime import date
from pathlib import Path
from urllib.error import HTTPError

import pandas as pd
import pytest
import uvicorn

import station
from api.app import create_app
from api.server import listen
from station.admin.tokens import add_token
from station.demo.sample import write_sample
from station.expansion import RULES

GUIDES = Path(__file__).parents[1] / "docs" / "guides"
SEASON = "sample", 2024
TABLES = "days", "total", "pairs", "targets", "years"
# With no sonar, these muddy days are a gap too long for the moving average.
NO_SONAR = re.compile(r"2024-07-1[456]")

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guides")
    write_sample(folder / "sample")
    for path in list(folder.glob("sample/sonar/*/*")):
        if NO_SONAR.search(path.name):
            path.unlink()
    with station.Database(folder / "station.db") as db:
        station.add_site(db, "sample", preset="salcha")
        station.import_paths(db, "sample", [folder / "sample"], recorded_by="test")
    return folder / "station.db"


@pytest.fixture
def location(imported, tmp_path):
    return str(shutil.copy(imported, tmp_path))


@pytest.fixture
def served(location, tmp_path, monkeypatch):
    """The database, served on loopback, with the environment that the guides ask for."""
    with station.Database(location) as db:
        listener = listen("127.0.0.1", 0)
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("STATION_URL", f"http://127.0.0.1:{listener.getsockname()[1]}")
        monkeypatch.setenv("STATION_TOKEN", add_token(db, "biometrician", "viewer"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        server = uvicorn.Server(uvicorn.Config(create_app(db), log_config=None))
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        yield db
        server.should_exit = True
        thread.join()


def blocks(guide, language):
    """A guide's code in one language, by the heading that it stands under."""
    found = {}
    for section in (GUIDES / guide).read_text("utf-8").split("\n## ")[1:]:
        if code := re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL):
            found[section.partition("\n")[0]] = "\n".join(code)
    return found


def run_commands(cli, block):
    """Run each line, and return what the last one printed."""
    for line in block.splitlines():
        command, _, file = line.partition(" > ")
        program, *arguments = shlex.split(command)
        done = cli(*arguments)
        assert (program, done.code) == ("station", 0), done.err
        if file:
            Path(file).write_text(done.out, "utf-8")
    return done.out


def run_r(*code):
    """Run R, for which a warning is an error."""
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    Path("guide.R").write_text("\n".join(["options(warn = 2)", *code]), "utf-8")
    command = "Rscript", "--vanilla", "guide.R"
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def r_values(code, **expressions):
    """Run R, and return the value of each expression as a number, or None for NA."""
    prints = [f'cat(sprintf("%.17g\\n", as.numeric({each})))' for each in expressions.values()]
    done = run_r(*code, *prints)
    assert done.returncode == 0, done.stderr
    values = [None if line == "NA" else float(line) for line in done.stdout.split()]
    return dict(zip(expressions, values, strict=True))


def july_and_targets(db):
    """What the guides work out for themselves, as the station states it."""
    days = {"first": date(2024, 7, 1), "last": date(2024, 7, 31)}
    july = station.season_passage(db, *SEASON, "chinook", **days).total
    return july, station.season_targets(db, *SEASON)


def assert_priors_in_force(db, printed):
    priors = tomllib.loads(printed)
    means = [(each["species"], each["sex"], each["mean_mm"]) for each in priors["component"]]
    assert means == [
        ("chinook", "male", 610),
        ("chinook", "female", 790),
        ("chum", "male", 575),
        ("chum", "female", 545),
    ]
    assert (priors["timing"]["slope"], priors["min_length_mm"]) == (-0.2, 0)
    assert station.season_targets(db, *SEASON).converged
    return priors


def test_the_r_guide(served, cli):
    code = blocks("r.md", "r")
    commands = blocks("r.md", "sh")
    run_commands(cli, commands["From files"])
    tables = f"list({', '.join(TABLES)})"
    code["From files"] += f"\nfrom_files <- {tables}"
    checks = f"""stopifnot(
      identical(from_files, {tables}),
      inherits(days$date, "Date"), !anyNA(days$date), is.logical(days$provisional),
      is.numeric(days$sonar_fish), anyNA(days$sonar_fish), !anyNA(targets$time),
      isSymmetric(unname(covariance)), identical(rownames(covariance), format(days$date)),
      is.numeric(years$se), is.logical(years$minimum)
    )"""
    found = r_values(
        [*code.values(), checks],
        fish="sum(days$fish, na.rm = TRUE)",
        july_fish='july_total["fish"]',
        july_se='july_total["se"]',
        net_chinook="net_chinook",
        last_target="max(targets$time)",
        escapement="chinook_years$escapement[chinook_years$year == 2024]",
        years="nrow(chinook_years)",
    )

    july, targets = july_and_targets(served)
    fish = station.season_passage(served, *SEASON, "chinook").total.fish
    assert pd.Timestamp(found.pop("last_target"), unit="s") == targets.targets[-1].time
    assert found == pytest.approx(
        {
            "fish": fish,
            "july_fish": july.fish,
            "july_se": july.se,
            "net_chinook": targets.total["chinook"].fish,
            "escapement": fish,
            # The sample has twelve earlier seasons.
            "years": 13,
        }
    )
    priors = assert_priors_in_force(served, run_commands(cli, commands["Write priors"]))
    assert (priors["calibration"]["fish"], priors["calibration"]["true_mean_mm"]) == (4, 792.5)


def r_functions():
    """The guide's functions, without the examples that follow them."""
    code = "\n".join(blocks("r.md", "r").values())
    return re.findall(r"^\w+ <- function.*?^}", code, re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("rules", RULES)
def test_the_covariance_read_in_r_sums_to_the_stated_variance(served, rules):
    check = """summed <- function(...) {
      get <- function(route, csv) get_station("sample", route, year = 2024, csv = csv, ...)
      pairs <- get("covariance", TRUE)
      summed <- variance_of(get("passage", "days"), pairs)
      stopifnot(all.equal(summed, get("passage", "total")$se^2))
      summed
    }"""
    calls = {}
    passages = {}
    for choices in itertools.product(("chinook", "chum"), (True, False), ("priors", "tower")):
        species, gap_model, split = choices
        calls[str(choices)] = (
            f'summed(species = "{species}", rules = "{rules}", split = "{split}", '
            f"gap_model = {str(gap_model).upper()})"
        )
        passages[str(choices)] = station.season_passage(
            served, *SEASON, species, rules=rules, gap_model=gap_model, split=split
        )
    summed = r_values([*r_functions(), check], **calls)

    stated = {name: passage.total.se**2 for name, passage in passages.items()}
    assert summed == pytest.approx(stated, rel=1e-9)
    # Each choice changes the variance, and the days' own variances would not have given it.
    assert len({round(variance, 3) for variance in stated.values()}) == len(stated)
    for name, passage in passages.items():
        assert sum(day.variance or 0 for day in passage.days) != pytest.approx(stated[name])


def test_r_reads_days_outside_the_season_and_tables_with_no_rows(served):
    empty = 'get_station("sample", "{}", year = 2025, species = "chinook", csv = {})'
    wider = (
        'get_station("sample", "{}", year = 2024, species = "chinook", csv = {}, '
        'gap_model = {}, from = as.Date("2024-06-15"), to = as.Date("2024-08-20"))'
    )
    sums = {
        str(gap_model): "variance_of({}, {})".format(
            wider.format("passage", '"days"', gap_model), wider.format("covariance", 1, gap_model)
        )
        for gap_model in (0, 1)
    }
    found = r_values(
        r_functions(),
        days=f"nrow({empty.format('passage', repr('days'))})",
        pairs=f"nrow({empty.format('covariance', 1)})",
        targets=f"nrow({empty.format('targets', 1)})",
        fish=f"{empty.format('passage', repr('total'))}$fish",
        **sums,
    )
    days = {"first": date(2024, 6, 15), "last": date(2024, 8, 20)}
    stated = {
        str(on): station.season_passage(served, *SEASON, "chinook", gap_model=bool(on), **days)
        for on in (0, 1)
    }
    stated = {name: pytest.approx(passage.total.se**2) for name, passage in stated.items()}
    assert found == {"days": 0, "pairs": 0, "targets": 0, "fish": None} | stated


def test_r_stops_at_a_wrong_token(served, monkeypatch):
    monkeypatch.setenv("STATION_TOKEN", "wrong")
    ask = 'get_station("sample", "targets", year = 2024, csv = TRUE)'
    done = run_r("options(warn = 0)", *r_functions(), ask)
    assert done.returncode != 0
    assert "401" in done.stderr


def with_none(frame):
    """Spell every missing value one way, since pandas has several."""
    return frame.astype(object).where(frame.notna(), None)


def test_the_pandas_guide(served, cli):
    run_commands(cli, blocks("r.md", "sh")["From files"])
    names = {}
    read = {}
    for heading, code in blocks("pandas.md", "python").items():
        exec(code, names)
        read[heading] = {name: names[name] for name in TABLES if name in names}

    for name, frame in read["From the API"].items():
        pd.testing.assert_frame_equal(read["From files"][name], frame)
    assert len(read["From the database"]) == 4
    for name, frame in read["From the database"].items():
        pd.testing.assert_frame_equal(with_none(frame), with_none(read["From files"][name]))

    july, _ = july_and_targets(served)
    assert (names["july_fish"], names["july_se"]) == pytest.approx((july.fish, july.se))
    assert names["covariance"].sum().sum() == pytest.approx(names["passage"].total.se ** 2)

    run_commands(cli, blocks("pandas.md", "sh")["Write priors"])
    assert_priors_in_force(served, cli("priors", "--site", "sample", "--year", 2024).out)

    with pytest.raises(HTTPError) as refused:
        names["get_station"]("sample", "covariance", year=2024, species="trout", csv=True)
    with refused.value as answer:
        assert b"trout" in answer.read()
