"""The text of ``basins check``, for Python."""

from basins.config.build import Source, load
from basins.report.formats import spelled
from basins.studies.description.document import description_document
from basins.studies.description.tables import description_tables


def describe(config: Source) -> str:
    """Validate a config, and return the text that ``basins check`` prints."""
    return spelled(description_tables(description_document(load(config))), "text")
