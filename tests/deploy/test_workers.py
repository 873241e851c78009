import json
import re
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

from benchmarks.harness import serving
from benchmarks.service.simulated_camp import YEAR, SimulatedCamp, wait_for


def test_workers_share_one_database_and_log_no_secret(cluster, tmp_path, monkeypatch):
    monkeypatch.setenv("STATION_LOG_LEVEL", "debug")
    camp, log = SimulatedCamp(cluster.new_database()), tmp_path / "log"
    poll = f"{camp.api}/passage?year={YEAR}&species=chinook"

    def lines():
        return [json.loads(line) for line in log.read_text().split("\n")[2:-1]]

    def at_once(ask, times=8):
        with ThreadPoolExecutor(times) as pool:
            return list(pool.map(lambda _: ask(), range(times)))

    def both_answer():
        at_once(lambda: camp.ask("GET", poll))
        return len({line["process"] for line in lines()}) == 2

    with (
        log.open("wb") as file,
        serving(camp.location, "--workers", "2", log=file) as (camp.port, _),
    ):
        wait_for(both_answer)
        for hours in range(1, 10):
            body = camp.next_count()
            statuses = at_once(lambda body=body: camp.send(str(uuid4()), body), 2)
            assert sorted(statuses) == [201, 409]
            [answer] = set(at_once(lambda: camp.ask("GET", poll)))
            # The eighth count completes a shift, which gives the day an estimate.
            assert json.loads(answer[1])["total"]["fish"] == (72 if hours >= 8 else 0)
        camp.ask("GET", "/setup?key=st_a-one-time-key")
        metrics = camp.ask("GET", "/metrics")[1].decode()
    assert re.search(r'_count\{kind="write",status="4xx"\} 9\.0', metrics)
    assert {"by": camp.site, "status": 409}.items() <= next(
        line for line in lines() if line.get("status") == 409
    ).items()
    assert not re.search(f"st_|{cluster.password}", json.dumps(lines()))
