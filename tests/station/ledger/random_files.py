"""Small random files and counts, all about the same few days, so that they often collide."""

from tests.builders import PRIORS_TOML, grid, sonar_row, sonar_table

DAYS = (20, 21, 22)


def random_count(chance):
    start = f"2024-07-{chance.choice(DAYS)}T{chance.randrange(3):02}:00"
    return {"start": start, "up": chance.randrange(4), "clarity": chance.choice([1, 1, 4, None])}


def random_file(chance):
    kinds = (_sheet, _sheet, _sheet, _long_table, _sonar, _series, _survey, _carcasses, _priors)
    return chance.choice(kinds)(chance)


def _some_days(chance):
    return sorted(chance.sample(DAYS, chance.randint(1, 3)))


def _sheet(chance):
    name = chance.choice(["king", "chum", "clarity"])
    values = ["1", "1", "2", "5"] if name == "clarity" else ["1", "1", "1", "2", "0", ""]
    rows = [
        f"{day}-Jul,{shift},1," + ",".join(chance.choices(values, k=7))
        for day in _some_days(chance)
        for shift in (1, 2)
    ]
    return {f"{name}.csv": grid(*rows)}


def _long_table(chance):
    rows = [
        f"2024-07-{day},{hour:02}:00,{chance.choice([20, 20, 15])},{chance.randrange(3)}"
        for day in _some_days(chance)
        for hour in range(3)
    ]
    return {"hours.csv": "\n".join(["date,time,minutes,chinook", *rows])}


def _sonar(chance):
    folder = chance.choice(["Gravel", "Tower"])
    rows = []
    for day in _some_days(chance):
        fish = 1, "Up", chance.randrange(50, 99), "15:01:00"
        rows.append(sonar_row(day=f"2024-07-{day}", folder=folder, fish=fish))
    return {f"{folder}.csv": sonar_table(*rows)}


def _series(chance):
    rows = [f"2024-07-{day + 3},{chance.choice([5, 5, 7])}" for day in _some_days(chance)]
    return {"king days.csv": "\n".join(["date,count", *rows])}


def _survey(chance):
    day = chance.choice(DAYS)
    rows = [f"2024-08-{day},{mile - 19},{chance.choice([30, 40])},2" for mile in _some_days(chance)]
    return {"king survey.csv": "\n".join(["date,mile,live,dead", *rows])}


def _carcasses(chance):
    rows = [f"2024-08-{day},F,{chance.choice([700, 800])},1.3" for day in _some_days(chance)]
    return {"king carcasses.csv": "\n".join(["date,sex,length,age", *rows])}


def _priors(chance):
    return {"priors.toml": PRIORS_TOML.replace("800", str(chance.randrange(750, 850)))}
