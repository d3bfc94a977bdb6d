"""What can be worked out from a sweep or its store.

Each study is a folder, whose ``__init__`` describes it and imports the rest only when it runs.
"""

from basins.studies.comparison import COMPARISON
from basins.studies.description import DESCRIPTION
from basins.studies.dynamics import DYNAMICS
from basins.studies.feasibility import FEASIBILITY
from basins.studies.orbits import ORBITS
from basins.studies.powerflow import POWERFLOW
from basins.studies.proof import PROOF
from basins.studies.samples import SAMPLES
from basins.studies.stability import STABILITY
from basins.studies.statistics import STATISTICS
from basins.studies.summary import SUMMARY

STUDIES = (
    SUMMARY,
    SAMPLES,
    STABILITY,
    STATISTICS,
    COMPARISON,
    FEASIBILITY,
    PROOF,
    DYNAMICS,
    ORBITS,
    POWERFLOW,
    DESCRIPTION,
)
"""The one list, in the order of the report's sections and of the page's panels."""
