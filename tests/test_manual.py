"""The manual's examples run and print what it says, its references are whole, and it builds."""

import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import basins
from basins import limits
from jobs import gallery

PROJECT = Path(__file__).parent.parent
PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))]
WITH_EXAMPLES = [
    "tutorial",
    "api",
    "own-method",
    "method",
    "formulas",
    "analysis",
    "feasibility",
    "proofs",
    "power-flow",
    "store",
    "notebooks",
    "figures",
]


def blocks_of(page):
    """Each block of code with its language, and the prose before it."""
    return re.findall(r"(.*?)```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in WITH_EXAMPLES)])
def test_a_page_can_be_followed(tmp_path, page):
    def run(*command, folder=tmp_path):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        environment = os.environ | {"PATH": path}
        result = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stderr
        assert "warning" not in result.stderr.lower()
        outputs.append(result.stdout)

    outputs = []
    for prose, language, code in blocks_of(PROJECT / page):
        if language == "text" and code.startswith("{"):
            # An outline of a command's JSON.
            continue
        if language == "yaml":
            (tmp_path / re.findall(r"`(\w+\.yaml)`", prose)[-1]).write_text(code, "utf-8")
        elif language == "text":
            printed = outputs[-1]
            assert [line for line in code.splitlines() if line not in printed] == [], printed
        elif language == "python":
            run(sys.executable, "-c", code)
        elif code.startswith("make"):
            # .ci/run does call them.
            run("bash", "-ec", code.replace("make ", "make --dry-run "), folder=PROJECT)
        else:
            # test_installation.py does install the package.
            run("bash", "-ec", code.removeprefix("pip install .\n"))
    assert any(outputs)


def test_the_config_pages_whole_examples_load(tmp_path):
    blocks = [code for _, kind, code in blocks_of(PROJECT / "docs/config.md") if kind == "yaml"]
    whole = [code for code in blocks if re.search(r"(?m)^(equations|unfolding):", code)]
    unknowns = []
    for code in whole:
        (tmp_path / "example.yaml").write_text(code, "utf-8")
        unknowns.append(len(basins.load(tmp_path / "example.yaml").system.unknowns))
    assert unknowns == [2, 10, 2]


def test_the_gallery_shows_every_example():
    text = (PROJECT / "docs/gallery.md").read_text("utf-8")
    shown = re.findall(r"(?m)^### (.*)\n\n\w(?:.+\n)+\n!\[.*\]\(images/\1\.png\)$", text)
    assert sorted(shown) == sorted(path.stem for path in PROJECT.glob("configs/*.yaml"))
    assert text == gallery.page(), "run make gallery"


def test_the_job_draws_every_picture_that_is_shown_and_no_other():
    shown = {
        name
        for page in PAGES
        for name in re.findall(r"images/([\w-]+)\.png", page.read_text("utf-8"))
    }
    assert shown == set(gallery.pictures()) == {path.stem for path in gallery.IMAGES.iterdir()}


@pytest.mark.slow
def test_the_site_builds_and_knows_the_public_names(tmp_path):
    command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "docs", tmp_path]
    result = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr

    reference = (tmp_path / "reference.html").read_text("utf-8")
    assert sorted(re.findall(r'id="basins\.(\w+)"', reference)) == sorted(basins.__all__)
    assert sorted(re.findall(r'id="basins\.Sweep\.(\w+)"', reference)) == [
        "cells",
        "config",
        "name",
        "shape",
    ]
    script = (tmp_path / "searchindex.js").read_text("utf-8")
    index = json.loads(script.removeprefix("Search.setIndex(").removesuffix(")"))
    assert sorted(entry[-1] for entry in index["objects"]["basins"]) == sorted(basins.__all__)
    assert set(index["docnames"]) >= {page.stem for page in PAGES[1:]}

    fetched = r'(?:\bsrc=|<link [^>]*href=|url\(|@import )["\']?(?:https?:)?//'
    files = [*tmp_path.rglob("*.html"), *tmp_path.rglob("*.css")]
    assert [path.name for path in files if re.search(fetched, path.read_text("utf-8"))] == []


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            text = path.read_text("utf-8") if anchor and path.exists() else ""
            titles = [re.sub(r"[^\w -]", "", t).lower() for t in re.findall(r"(?m)^#+ (.*)", text)]
            if not path.exists() or (
                anchor and anchor not in [t.replace(" ", "-") for t in titles]
            ):
                broken.append((page.name, target, anchor))
    assert broken == []


def test_the_api_page_has_every_name_with_its_arguments():
    text = (PROJECT / "docs/api.md").read_text("utf-8")
    assert [name for name in basins.__all__ if f"`{name}" not in text] == []
    for name, arguments in re.findall(r"(?m)^\| `(\w+)\((.*?)\)`", text):
        parameters = inspect.signature(getattr(basins, name)).parameters
        assert re.findall(r"\w+", arguments) == list(parameters), name


def test_the_config_page_states_every_limit():
    table = (PROJECT / "docs/config.md").read_text("utf-8").partition("### Limits")[2]
    stated = [int(figure.replace(",", "")) for figure in re.findall(r"\d[\d,]*", table)]
    assert sorted(stated) == sorted(v for name, v in vars(limits).items() if name.isupper())
