"""The array type of every calculation."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
