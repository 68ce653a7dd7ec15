"""The API as a user's script calls it, and requests that many tests share."""

import time

import httpx

FCC = [[0, 1.9, 1.9], [1.9, 0, 1.9], [1.9, 1.9, 0]]

# Distinct binary structures on fcc, by size.
FCC_COUNTS = dict(enumerate([2, 2, 6, 19, 28, 80, 104, 390, 504, 1211, 1364, 7140], 1))


def fcc(smallest=1, largest=None, species=("Cu", "Au"), **fields):
    parent = {"lattice": FCC, "sites": [{"frac_coords": [0, 0, 0], "species": list(species)}]}
    return {"parent": parent, "sizes": {"min": smallest, "max": largest or smallest}, **fields}


# Six dopants among 256 sites: 30 million structures, and some seconds of searching.
DOPED = {
    "parent": fcc()["parent"],
    "supercells": [[[-4, 4, 4], [4, -4, 4], [4, 4, -4]]],
    "counts": {"Au": 6},
}
# Nine times as many. It is still running whenever a test looks, and is never run to its end.
LONG = DOPED | {"supercells": [[[-4, 4, 4], [4, -4, 4], [5, 5, -5]]]}


def eventually(condition, seconds=60):
    """The condition's first true value. The time limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return value


def problem(response, status, code=None):
    """The body of an error, checked against the form that every error has."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    body = response.json()
    assert body["status"] == status
    assert body["detail"]
    assert body["code"] == (code or body["code"]), body
    return body


class Client(httpx.Client):
    """Methods that take a job take its JSON, and all assert that the call succeeded."""

    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=300, trust_env=False, verify=False)

    def read(self, path, **params):
        response = self.get(path, params=params)
        assert response.status_code == 200, response.text
        return response.json()

    def count(self, request):
        response = self.post("/v1/count", json=request)
        assert response.status_code == 200, response.text
        return response.json()

    def submit(self, request, **params):
        response = self.post("/v1/enumerations", json=request, params=params)
        assert response.status_code in (200, 202), response.text
        return response.json()

    def job(self, job, wait=0):
        return self.read(path_of(job), wait=wait)

    def finish(self, job):
        job = self.job(job, wait=240)
        assert (job["status"], job["verified"]) == ("succeeded", True), job["error"]
        return job

    def run(self, request, **params):
        """Submits, waits, and returns the job, which has succeeded."""
        return self.finish(self.submit(request, **params))

    def items(self, path, **params):
        """Follows the cursors to the end."""
        items = []
        while True:
            page = self.read(path, **params)
            items += page["items"]
            if page["next_cursor"] is None:
                return items
            params["cursor"] = page["next_cursor"]

    def structures(self, job, **params):
        return self.items(path_of(job, "structures"), **{"limit": 10_000, **params})

    def samples(self, job):
        """Short runs of structures from all over the list, the last included."""
        offsets = [*range(0, job["stored"], job["stored"] // 50 + 1), job["stored"] - 1]
        path = path_of(job, "structures")
        return [self.read(path, offset=offset, limit=20)["items"] for offset in offsets]


def path_of(job, *steps):
    return "/".join(["/v1/enumerations", job["id"], *map(str, steps)])
