"""The docs' examples run, their links lead somewhere, and the API page is complete."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sbbd

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def commands(text):
    lines = text.replace("\\\n", " ").splitlines()
    words = [shlex.split(line, comments=True) for line in lines if line.startswith("sbbd ")]
    return [command[1:] for command in words if "--scheduler" not in command]


def has_examples(page):
    blocks = BLOCK.findall(page.read_text("utf-8"))
    return any(kind == "python" or (kind == "sh" and commands(text)) for kind, _, text in blocks)


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, tmp_path, command):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script = ""
    for kind, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            (tmp_path / title).write_text(text)
        elif kind == "python":
            script += text
        elif kind == "sh":
            for words in commands(text):
                done = command(*words)
                assert done.returncode == 0, (words, done.stdout, done.stderr)
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", re.sub("`.*?`", "", prose)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_public_name_exists_and_is_on_the_api_page():
    page = (ROOT / "docs/reference/api.md").read_text("utf-8")
    for name in sbbd.__all__:
        assert getattr(sbbd, name) is not None
        assert re.search(rf"`{name}[`(]", page), name


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/**/*.md")), ids=lambda page: page.name)
def test_every_page_is_listed(page):
    index = page.parent.with_suffix(".md")
    index = index if index.exists() else ROOT / "README.md"
    assert f"({page.relative_to(index.parent).as_posix()})" in index.read_text("utf-8")


def test_the_wheel_runs_outside_the_checkout(tmp_path, command):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    site = tmp_path / "site"
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), site, "zip")
    where = [sys.executable, "-c", "import sbbd, sbbd_sap; print(sbbd.__file__, sbbd_sap.__file__)"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    found = subprocess.run(where, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert found.stdout.count(str(site)) == 2
    for words in ("init sap", "solve sap.toml --method paper --report r.html", "new-plugin x"):
        assert command(*words.split(), PYTHONPATH=str(site)).returncode == 0
