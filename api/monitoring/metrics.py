"""Collect Prometheus metrics."""

import os
from collections.abc import Callable, Iterator

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from station.field.tower.counts import newest_count_ages
from station.store.database import Database

_PROCESS = CollectorRegistry()
ProcessCollector(registry=_PROCESS)
REQUEST_SECONDS = Histogram(
    "station_request_seconds",
    "Time to answer a request",
    ["kind", "status"],
    buckets=(0.005, 0.025, 0.1, 0.5, 2.5, 10, 60),
    registry=_PROCESS,
)


class _SiteCollector(Collector):
    def __init__(self, db: Database, may_see: Callable[[str], bool]) -> None:
        self.db = db
        self.may_see = may_see

    def collect(self) -> Iterator[GaugeMetricFamily]:
        ages = GaugeMetricFamily(
            "station_newest_count_age_seconds",
            "Time since the start of the site's newest count",
            labels=["site"],
        )
        for site, age in newest_count_ages(self.db).items():
            if self.may_see(site):
                ages.add_metric([site], age.total_seconds())
        yield ages


def metrics_text(db: Database, may_see: Callable[[str], bool]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_SiteCollector(db, may_see))
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(registry)
        return generate_latest(registry)
    return generate_latest(registry) + generate_latest(_PROCESS)
