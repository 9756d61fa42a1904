"""The methods of Kennedy's paper: random curves, their driving functions, and tests of those.

The convention throughout is dg/dt = 2 / (g - U), so that a curve's capacity is 2t. The functions
that judge data of your own are in `loewner_check`.
"""

from ._models.distortion import distort
from ._models.lerw import lerw
from ._models.percolation import percolation
from ._models.sampling import Samples, sample_driving
from ._models.saw import PivotChain, saw
from ._models.sle import sle
from ._statistics.brownian import (
    FewSamplesWarning,
    KappaFit,
    SampleWarning,
    brownian_tests,
    fit_kappa,
)
from ._statistics.memory import ResolutionCheck, resolution_check, sharper_test
from ._zipper.api import Driving, trace, unzip

__version__ = "0.5.0"

__all__ = [
    "Driving",
    "FewSamplesWarning",
    "KappaFit",
    "PivotChain",
    "ResolutionCheck",
    "SampleWarning",
    "Samples",
    "brownian_tests",
    "distort",
    "fit_kappa",
    "lerw",
    "percolation",
    "resolution_check",
    "sample_driving",
    "saw",
    "sharper_test",
    "sle",
    "trace",
    "unzip",
]
