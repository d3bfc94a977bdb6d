import csv
import io
import json
import re
from html.parser import HTMLParser

import pytest

import basins
from basins import InputError
from basins.report.formats import as_csv, as_latex
from basins.tables import Column, Table
from tests.helpers import command, span

NAME = "=cmd|<script>alert(1)</script> $x_1^2$ 50% & \\input{a} θ"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    config = {
        "name": NAME,
        "equations": "x^4 - x^3 = p",
        "parameters": {"p": span(-0.4, 0.4, 9)},
        "start": {"x": span(-2, 2, 40)},
    }
    basins.run(config, path := tmp_path_factory.mktemp("stores") / "a b.zarr")
    return path


def strictly(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_analysis_as_json(store):
    document = strictly(command("analyse", store, "--json"))
    newton, factored = document["solvers"]
    assert (newton["solver"], factored["solver"]) == ("newton", "factored")
    assert sum(newton["status_fractions"].values()) == pytest.approx(1)
    assert sum(root["fraction"] for root in newton["roots"]) == pytest.approx(
        newton["converged_fraction"]
    )
    assert sum(row["fraction"] for row in document["pairs"][0]["transitions"]) == pytest.approx(1)
    points = document["along"][0]["points"]
    assert [point["value"] for point in points] == pytest.approx([k / 10 for k in range(-4, 5)])
    assert points[0]["solvers"][0]["mean_iterations"] is None
    assert (
        points[0]["pairs"][0]["only_second_fraction"]
        == points[0]["solvers"][1]["converged_fraction"]
        > 0.9
    )

    sliced = strictly(command("analyze", store, "--json", "--select", "p=0.4", "--box", 4))
    assert sliced["solvers"][1]["mean_iterations"] == points[-1]["solvers"][1]["mean_iterations"]
    ((x, imaginary),) = sliced["solvers"][1]["roots"][0]["value"].values()
    assert (x**4 - x**3, imaginary, sliced["box"]) == (pytest.approx(0.4), 0, 4)


def test_feasibility_as_json_and_text(store):
    document = strictly(command("feasibility", store, "--json"))
    (fold,) = document["boundary"]
    assert fold["parameters"] == {"p": pytest.approx(-27 / 256, rel=1e-14)}
    assert fold["solution"] == {"x": pytest.approx(0.75)}
    assert document["verdicts"] == {"real": 6, "complex_only": 3, "nothing_converged": 0}
    assert len(document["infeasible"]) == 3
    text = command("feasibility", store)
    assert "-0.10546875" in text
    assert "evidence only" in text


def test_a_change_with_no_fold_is_no_boundary_and_real_starts_get_advice(tmp_path):
    config = {"equations": "exp(x) = p", "parameters": {"p": [-1, 1]}, "start": {"x": 1}}
    basins.run(config | {"methods": "newton"}, tmp_path / "exp.zarr")
    document = strictly(command("feasibility", tmp_path / "exp.zarr", "--json"))
    assert document["boundary"] == []
    assert [(row["cause"], row["solution"]) for row in document["other_changes"]] == [
        ("infinity", None)
    ]
    text = command("feasibility", tmp_path / "exp.zarr")
    assert "a root leaves for infinity" in text
    assert "a complex start is needed" in text


def test_csv_has_numbers_in_full(store):
    rows = list(csv.DictReader(io.StringIO(command("analyse", store, "--csv"))))
    means = basins.analyse(store)["mean_iterations"].values
    assert [float(row["mean_iterations"]) for row in rows] == list(means)
    (fold,) = csv.DictReader(io.StringIO(command("feasibility", store, "--csv")))
    assert {key: float(text) for key, text in fold.items()} == pytest.approx(
        {"p": -27 / 256, "x_re": 0.75, "x_im": 0}
    )
    assert len(command("analyse", store, "--csv", "--table", "solvers_along_p").splitlines()) == 19


def test_text_cannot_become_a_formula_or_a_macro(store):
    texts = [NAME, "+1", "-1", "@a", "\t=1", " =1", 'a,"b"\n=1']
    table = Table(
        "t", "", [Column("=k", "k", "text"), Column("v", "v")], [[t, -1.5] for t in texts]
    )
    header, *rows = csv.reader(io.StringIO(as_csv(table)))
    assert header == ["'=k", "v"]
    assert rows == [[f"'{text}", "-1.5"] for text in texts[:-1]] + [[texts[-1], "-1.5"]]

    latex = command("analyse", store, "--latex", "--table", "outcomes")
    assert r"\$x\_1\textasciicircum{}2\$ 50\% \& \textbackslash{}input\{a\} $\theta$" in latex
    assert as_latex(Table("t", "", table.columns, [["[1] --", 1]])).count("{[}1{]} -{}-") == 1


def test_the_report_is_one_file_in_which_text_stays_text(store):
    command("report", store)
    tags, sources, texts = [], [], []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append(tag)
            sources.extend(value for name, value in attributes if name in ("src", "href"))

        def handle_data(self, data):
            texts.append(data)

    Reader().feed(store.with_suffix(".html").read_text(encoding="utf-8"))
    assert "script" not in tags
    assert tags.count("img") == 9
    assert all(re.match("data:image/png;base64,|#", source) for source in sources)
    assert {NAME, "-0.10546875", "factored"} <= set(texts)
    assert any("x^4 - x^3 = p" in text for text in texts)


def test_refusals(store):
    for flags, words in [
        (["--json", "--csv"], "exclude"),
        (["--table", "root"], "Did you mean 'roots'"),
        (["--select", "p=0", "--select", "p=0.1"], "twice"),
    ]:
        with pytest.raises(InputError, match=words):
            command("analyse", store, *flags)


def test_a_report_of_a_selection_says_that_it_has_no_summary(tmp_path):
    dataset = basins.run({"equations": "x^2 = 2", "start": {"x": [1, 2, -3]}}, tmp_path / "s.zarr")
    basins.prove(dataset)
    basins.write_report(dataset.isel(solver=[1]), path := tmp_path / "part.html")
    page = path.read_text("utf-8")
    assert "a summary is of all solvers and starts" in page
    assert "outcomes and iterations of 3 cells" in page
    assert "exactly 2 real roots" in page
