"""The page's files and their headers."""

import pytest

from tests.client import problem


@pytest.mark.parametrize("path", ["/", "/docs", "/assets/libraries/three.js"])
def test_files_come_under_a_strict_policy_and_are_not_sent_twice(api, path):
    response = api.get(path)
    policy = response.headers["content-security-policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert "unsafe" not in policy
    assert response.headers["x-content-type-options"] == "nosniff"
    assert api.get(path, headers={"Accept-Encoding": "identity"}).content == response.content
    assert api.get(path, headers={"If-None-Match": response.headers["etag"]}).status_code == 304


@pytest.mark.parametrize("name", ["missing.js", "%2e%2e/assets.py", "scripts"])
def test_no_other_file_is_served(api, name):
    problem(api.get(f"/assets/{name}"), 404, "not_found")
