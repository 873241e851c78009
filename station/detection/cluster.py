"""Run one job on many files on a Dask cluster, and report a cluster that cannot be used."""

import platform
import time
from collections.abc import Callable
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from station.detection.blindness import BLINDNESS_VERSION
from station.detection.detector import DETECTOR_VERSION
from station.detection.workers import Outcomes, Result

#: How long a scheduler may take to answer, and how long it may be without workers.
CONNECT_TIMEOUT_S = 15
NO_WORKERS_S = 20
_LOOK_EVERY_S = 0.2


def own_version() -> str:
    """Give the version that machines must share to detect the same fish."""
    try:
        release = metadata.version("salmon-station")
    except metadata.PackageNotFoundError:
        release = "(not installed)"
    return f"salmon-station {release} with detector {DETECTOR_VERSION}.{BLINDNESS_VERSION}"


def on_cluster(
    job: Callable[[Path], Result], paths: list[Path], scheduler: str
) -> Outcomes[Result]:
    """Run a job on each file. Dask itself gives a dead worker's files to the others."""
    try:
        from distributed import Client
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "running on a scheduler needs Dask: pip install 'salmon-station[cluster]'"
        ) from error
    try:
        client = Client(scheduler, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except Exception as error:  # another version of Dask can fail in any way
        raise OSError(
            f"cannot reach the Dask scheduler at {scheduler}, or it runs another version of Dask: "
            f"{error}"
        ) from error
    with client:
        cluster = _Cluster(client, scheduler)
        cluster.check_dask("it", cluster.ask("versions"))
        checked_job = partial(_run_if_same_version, job, own_version())
        cluster.check_workers()
        futures = {client.submit(checked_job, path, pure=False): path for path in paths}
        while futures:
            done = [future for future in futures if future.done()]
            if not done:
                cluster.check_workers()
                time.sleep(_LOOK_EVERY_S)
            for future in done:
                path = futures.pop(future)
                outcome: Result | BaseException
                try:
                    outcome = future.result()
                except Exception as error:  # noqa: BLE001 - it is handed on as this file's outcome
                    outcome = error
                future.release()
                yield path, outcome


def _run_if_same_version(job: Callable[[Path], Result], version: str, path: Path) -> Result:
    """Run a job on a worker, unless its version differs from the one the result is saved under."""
    if own_version() != version:
        raise RuntimeError(f"the worker has another version, {own_version()}; install {version}")
    return job(path)


class _Cluster:
    """A connection to a Dask scheduler, with a timeout on every request."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._name = f"the Dask scheduler at {address}"
        self._checked: set[str] = set()

    def ask(self, question: str, **arguments: Any) -> Any:
        try:
            call = getattr(self._client.scheduler, question)
            return self._client.sync(call, callback_timeout=CONNECT_TIMEOUT_S, **arguments)
        except Exception as error:
            raise OSError(
                f"{self._name} stopped answering, or runs another version of Dask "
                f"({type(error).__name__}); finished files are kept, so run the command again"
            ) from error

    def check_workers(self) -> None:
        """Wait a while for a worker, and look at the versions of any that are new."""
        deadline = time.monotonic() + NO_WORKERS_S
        while not (workers := set(self.ask("ncores"))):
            if time.monotonic() > deadline:
                raise OSError(
                    f"{self._name} has had no workers for {NO_WORKERS_S:g} s; start some with "
                    "`dask worker`, and run the command again"
                )
            time.sleep(_LOOK_EVERY_S)
        new = sorted(workers - self._checked)
        if new:
            question = {"op": "versions"}
            answers = self.ask("broadcast", msg=question, workers=new, on_error="ignore")
            for worker, versions in answers.items():
                self.check_dask(f"its worker {worker}", versions)
            self._checked.update(new)

    def check_dask(self, who: str, versions: dict[str, Any]) -> None:
        """Refuse another version of Dask or Python. Dask only warns of that, and may then hang."""
        import distributed

        packages = versions.get("packages", {})
        python = ".".join(str(packages.get("python")).split(".")[:2])
        for name, theirs, ours in (
            ("Dask", packages.get("distributed"), distributed.__version__),
            ("Python", python, ".".join(platform.python_version_tuple()[:2])),
        ):
            if theirs != ours:
                raise OSError(
                    f"{self._name} cannot be used: {who} has version {theirs} of {name}, and this "
                    f"machine has {ours}; install the same on all"
                )
