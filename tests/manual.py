"""Runs the examples of the manual as they are printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.processes import environment

ROOT = Path(__file__).parents[1]


def page_text(page):
    """`page` is `README`, or the name of a page under docs/."""
    return (ROOT / ("README.md" if page == "README" else f"docs/{page}.md")).read_text()


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M)


def follow_page(page, folder, service, language="sh"):
    return follow(page_text(page), folder, service, language)


def follow(text, folder, service, language="sh"):
    """Runs the blocks of one language in turn, on the tests' service. Returns what they print."""
    source = "".join(blocks(text, language))
    source = re.sub(r"http://(127\.0\.0\.1|lab):8000", service.url, source)
    assert source
    assert ":8000" not in source
    if not (folder / "examples").exists():
        (folder / "examples").symlink_to(ROOT / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        [*{"sh": ["bash", "-euc"], "python": [sys.executable, "-c"]}[language], source],
        env=environment(url=service.url) | {"PATH": path, "no_proxy": "127.0.0.1"},
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert result.returncode == 0, result.stderr
    assert '"detail"' not in result.stdout
    return result.stdout
