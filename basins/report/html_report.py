"""A store's config, tables and figures as one HTML file that needs nothing else."""

import base64
import html
import io
import os
from collections.abc import Iterator, Mapping
from importlib.resources import files
from typing import Any

from basins.config.writing import for_reading
from basins.errors import InputError
from basins.files import writing
from basins.plot.draw import figure_of
from basins.plot.saving import SCREEN_PIXELS_AN_INCH, render
from basins.plot.scene import Source
from basins.plot.views import VIEWS
from basins.progress import with_a_bar
from basins.report.formats import as_html
from basins.store.lattice import sweep_of
from basins.store.reading import Store, open_finished, sample_dimension, swept_dimensions
from basins.store.selection import select as select_cells
from basins.studies.comparison.compare import compare
from basins.studies.feasibility.document import feasibility_document
from basins.studies.feasibility.tables import feasibility_tables
from basins.studies.methods.tables import comparison_document, comparison_tables
from basins.studies.proof.document import proof_document
from basins.studies.proof.tables import proof_tables
from basins.studies.statistics.analyse import DEFAULT_BOX
from basins.studies.statistics.document import analysis_document
from basins.studies.statistics.tables import analysis_tables

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


@with_a_bar("reporting")
def write_report(
    store: Store,
    path: str | os.PathLike[str],
    *,
    select: Mapping[str, Any] | None = None,
    box: int = DEFAULT_BOX,
) -> None:
    """Write the config, the analysis, the feasibility result, any proof, and the views."""
    page = report_page(store, select, box)
    with writing(path) as file:
        file.write(page.encode())


def report_page(
    store: Store, select: Mapping[str, Any] | None = None, box: int = DEFAULT_BOX
) -> str:
    source = Source(open_finished(store))
    dataset, name = source.dataset, html.escape(source.dataset.attrs["name"])
    sections = {
        "Config": f"<pre>{html.escape(for_reading(sweep_of(dataset).config))}</pre>",
        "Figures": "\n".join(_figures(source, select)),
        "Analysis": "\n".join(
            map(as_html, analysis_tables(analysis_document(dataset, select, box)))
        ),
        "Methods": as_html(*comparison_tables(comparison_document(compare(store, select=select)))),
    }
    if sweep_of(dataset).grid.parameter_rank:
        tables = feasibility_tables(feasibility_document(source.feasibility, sweep_of(dataset)))
        sections["Feasibility"] = "\n".join(map(as_html, tables))
    if (proof := source.saved_proof) is not None:
        sections["Proof"] = "\n".join(map(as_html, proof_tables(proof_document(proof))))
    chosen = ", ".join(f"{key} = {value}" for key, value in (select or {}).items())
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{name}</title>",
            f"<style>\n{files(__package__).joinpath('page.css').read_text()}</style>",
            f"<h1>{name}</h1>",
            *(f"<p>{html.escape(note)}</p>" for note in sweep_of(dataset).problem.notes),
            f"<p>{html.escape(f'Selection: {chosen}')}</p>" * bool(chosen),
            "<nav>" + " ".join(f'<a href="#{title}">{title}</a>' for title in sections) + "</nav>",
            *(f'<h2 id="{title}">{title}</h2>\n{body}' for title, body in sections.items()),
            f"<footer>Computed with {html.escape(dataset.attrs['versions'])}.</footer>\n</html>\n",
        ]
    )


def _figures(source: Source, select: Mapping[str, Any] | None) -> Iterator[str]:
    cells = select_cells(source.dataset, select)
    has_parameter = any(cells.sizes[dim] > 1 for dim in swept_dimensions(cells, "parameter"))
    for name, view in VIEWS.items():
        if (
            (
                source.saved_proof is None
                if name == "proof"
                else view.over == "parameters" and not has_parameter
            )
            or (view.over == "samples" and not sample_dimension(cells))
            or (name == "voltage" and name not in sweep_of(cells).problem.measures)
            or (name == "stability" and not sweep_of(cells).is_critical)
            or (name == "difference" and cells.sizes["solver"] < 2)
        ):
            continue
        try:
            figure = figure_of(source, name, select)
        except InputError as error:
            yield f'<p class="note">No {name} figure: {html.escape(str(error))}</p>'
            continue
        render(figure, image := io.BytesIO(), ".png")
        data, width = (
            base64.b64encode(image.getvalue()).decode(),
            round(SCREEN_PIXELS_AN_INCH * figure.get_figwidth()),
        )
        yield (
            f"<h3>{name.title()}</h3>\n"
            f'<img alt="The {name} view" width="{width}" src="data:image/png;base64,{data}">'
        )
