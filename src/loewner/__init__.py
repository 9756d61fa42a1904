from ._curves import distort
from ._samplers.lerw import lerw
from ._samplers.percolation import percolation
from ._samplers.saw import PivotChain, saw
from ._samplers.sle import sle
from ._zipper.api import Driving, trace, unzip
__version__ = "0.1.0"
from ._sampling import Samples, sample_driving
