"""A store's config, tables and figures as one HTML file that needs nothing else."""

import base64
import html
import io
import os
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from typing import Any

from basins.config.writing import for_reading
from basins.errors import BasinsError, InputError
from basins.files import writing
from basins.plot.draw import figure_of
from basins.plot.saving import SCREEN_PIXELS_AN_INCH, render
from basins.plot.views import VIEWS
from basins.progress import with_a_bar
from basins.report.formats import spelled
from basins.store.reading import Store, open_finished
from basins.store.selection import select as select_cells
from basins.studies import STUDIES
from basins.studies.study import DEFAULT_BOX, USUAL_WORK, Study
from basins.studies.subject import Subject

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


@with_a_bar("reporting")
def write_report(
    store: Store,
    path: str | os.PathLike[str],
    *,
    select: Mapping[str, Any] | None = None,
    box: int = DEFAULT_BOX,
) -> None:
    """Write the config, the views and each study that applies. A proof must have been saved."""
    page = report_page(store, select, box)
    with writing(path) as file:
        file.write(page.encode())


def report_page(
    store: Store, select: Mapping[str, Any] | None = None, box: int = DEFAULT_BOX
) -> str:
    # A store's own counts spare the summary a look at every cell.
    subject = Subject(store, most_work=USUAL_WORK)
    dataset = open_finished(subject.dataset)
    name = html.escape(dataset.attrs["name"])
    skipped = [study for study in STUDIES if study.is_pending(subject)]
    views = [view for view in VIEWS if not any(view in study.views for study in skipped)]
    sections = {
        "Config": f"<pre>{html.escape(for_reading(subject.sweep.config))}</pre>",
        "Figures": "\n".join(_figures(subject, views, select)),
    }
    for study in STUDIES:
        if study.section is not None and study not in skipped and study.applies(subject.sweep):
            given = {"select": select, "box": box}
            sections[study.section or study.title] = _section(study, subject, given)
    chosen = ", ".join(f"{key} = {value}" for key, value in (select or {}).items())
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{name}</title>",
            f"<style>\n{files(__package__).joinpath('page.css').read_text()}</style>",
            f"<h1>{name}</h1>",
            *(f"<p>{html.escape(note)}</p>" for note in subject.sweep.problem.notes),
            f"<p>{html.escape(f'Selection: {chosen}')}</p>" if chosen else "",
            "<nav>"
            + " ".join(f'<a href="#{_anchor(title)}">{title}</a>' for title in sections)
            + "</nav>",
            *(
                f'<h2 id="{_anchor(title)}">{title}</h2>\n{body}'
                for title, body in sections.items()
            ),
            f"<footer>Computed with {html.escape(dataset.attrs['versions'])}.</footer>\n</html>\n",
        ]
    )


def _anchor(title: str) -> str:
    return title.replace(" ", "-")


def _section(study: Study, subject: Subject, options: Mapping[str, Any]) -> str:
    given = {own.name: options[own.name] for own in study.inputs if own.name in options}
    try:
        return spelled(study.tables(study.compute(subject, **given)), "html")
    except BasinsError as error:
        # A study that has no part in the user's options or in the figures need not spoil the rest.
        if given or study.views:
            raise
        return f'<p class="note">{html.escape(str(error))}</p>'


def _figures(
    subject: Subject, views: Sequence[str], select: Mapping[str, Any] | None
) -> Iterator[str]:
    sizes = select_cells(subject.dataset, select).sizes
    for name in views:
        if not VIEWS[name].applies(subject.sweep, sizes):
            continue
        try:
            figure = figure_of(subject, name, select)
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
