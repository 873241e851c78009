from datetime import datetime

from prometheus_client.parser import text_string_to_metric_families

from tests.builders import put_count


def test_metrics_give_the_age_of_each_site_s_newest_count(client, db, clock):
    put_count(db, "2024-07-20T08:05"), put_count(db, "2024-07-20T03:00")
    clock.now = datetime(2024, 7, 20, 17, 5)  # 09:05 at the site
    families = text_string_to_metric_families(client("office").get("/metrics").text)
    [age] = next(f.samples for f in families if f.name == "station_newest_count_age_seconds")
    assert (age.labels, age.value) == ({"site": "salcha"}, 3600)
    assert client().get("/readyz").json() == {"status": "ready"}
