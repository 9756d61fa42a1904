"""What `loewner_check` and `loewner_notebook` may use, beyond the public names."""

from ._checks import (
    MAX_POINTS,
    MAX_SAMPLES,
    Curve,
    Floats,
    Seed,
    above,
    chance,
    count_workers,
    finite,
    numeric,
    one_of,
    reals,
    whole,
)  # fmt: skip
from ._curves import as_curve, as_points
from ._jit import kernel
from ._models import NUMERICS as MODEL_NUMERICS
from ._models.distortion import Kind, least_distorted
from ._models.doubts import (
    LEAST_STEPS,
    SAME_CURVES,
    Doubt,
    Examination,
    Rows,
    examine,
    few_steps,
    leaping,
    not_level,
    numbered,
    repeated,
)  # fmt: skip
from ._models.own import HALF_PLANE, Domain
from ._models.sampling import MODELS, naming_the_curve, sample, samples_in
from ._models.sle import NUMERICS as SLE_NUMERICS
from ._models.supplies import BUILT_IN
from ._statistics import NUMERICS as STATISTICS_NUMERICS
from ._statistics.brownian import CELLS, TENTHS, TESTS, mean_and_error, six_tests, sparse_tests
from ._statistics.dependence import INDEPENDENT, correlation_time, is_dependent, without_repeats
from ._statistics.memory import GROWTH, SEPARATION, extrapolation
from ._zipper import NUMERICS as ZIPPER_NUMERICS
from ._zipper import slits, tree
from ._zipper.api import checked_tolerance
from ._zipper.charts import PastTheLimit
from ._zipper.lanes import WIDTH
from ._zipper.rough import NUMERICS as ROUGH_NUMERICS
from ._zipper.slits import VERTICAL
from ._zipper.stages import find_slits
