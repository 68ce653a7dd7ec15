"""The limit on the structures that one owner's jobs hold."""

import json

from sqlalchemy import Connection, func, select

from core.errors import Remedy, RequestError
from worker.store.tables import jobs


def check_room(connection: Connection, quota: int, owner: str, wanted: int, request: str) -> None:
    """Raises `RequestError` unless so many structures fit beside those that jobs have reserved."""
    held = int(
        connection.scalar(select(func.sum(jobs.c.reserved)).where(jobs.c.owner == owner)) or 0
    )
    room = quota - held
    if wanted > room:
        method = json.loads(request).get("select", {}).get("method", "first")
        patch = {"select": {"method": method, "count": room}}
        fewer = Remedy(f"Keep only {room:,} structures, which fit in the quota.", patch)
        raise RequestError(
            "storage_quota",
            f"This job would store up to {wanted:,} structures and your other jobs hold {held:,}, "
            f"but the quota is {quota:,}. Delete jobs that you no longer "
            "need, or store a part with select.",
            remedies=[fewer] if room > 0 and method != "ground_states" else [],
        )
