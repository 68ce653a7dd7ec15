"""Counts, times and logs requests, and reports the state of the service to Prometheus."""

import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.metrics_core import GaugeMetricFamily, Metric
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.backend import Backend
from worker.store.statistics import read_statistics

log = logging.getLogger(__name__)

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_REGISTRY = CollectorRegistry()
_REQUESTS = Counter(
    "superenum_http_requests",
    "Requests that this API process has answered.",
    ["route", "status"],
    registry=_REGISTRY,
)
_SECONDS = Histogram(
    "superenum_http_request_seconds",
    "The time from a request to the end of its response.",
    ["route"],
    buckets=(0.005, 0.025, 0.1, 0.5, 2.5, 10, 60),
    registry=_REGISTRY,
)


@dataclass
class Observed:
    """Middleware. Routes are labelled by name, so that no client can add labels."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started, status = time.perf_counter(), 500

        async def observe(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-content-type-options", b"nosniff")]
            await send(message)

        try:
            await self.app(scope, receive, observe)
        finally:
            seconds = time.perf_counter() - started
            route = getattr(scope.get("route"), "name", "unknown")
            _REQUESTS.labels(route, status).inc()
            _SECONDS.labels(route).observe(seconds)
            job_id = scope.get("path_params", {}).get("job_id")
            about = {"route": route, "status": status, "seconds": round(seconds, 4)}
            log.debug("request", extra={**about, "job_id": job_id})


@dataclass
class _State:
    service: Backend

    def collect(self) -> Iterator[Metric]:
        statistics = read_statistics(self.service.database)
        workers = self.service.broker.count_workers()
        for name, meaning, label, counts in (
            ("jobs", "Jobs that exist.", "status", statistics.jobs),
            ("units", "Unsettled units of active jobs.", "state", statistics.units),
        ):
            family = GaugeMetricFamily(f"superenum_{name}", meaning, labels=[label])
            for key, count in counts.items():
                family.add_metric([key], count)
            yield family
        for name, meaning, value in (
            ("structures", "Structures stored.", statistics.structures),
            ("database_bytes", "The size of the database.", statistics.database_bytes),
            ("workers", "Workers heard from in the last few seconds.", workers or 0),
            ("broker_up", "Whether the broker answers.", workers is not None),
        ):
            yield GaugeMetricFamily(f"superenum_{name}", meaning, value)


def exposition(service: Backend) -> bytes:
    return generate_latest(_State(service)) + generate_latest(_REGISTRY)
