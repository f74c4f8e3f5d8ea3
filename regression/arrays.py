"""Type names for the arrays that pass between the steps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
# Numbers, or text for a column that is compared with quoted text.
Values = NDArray[Any]
