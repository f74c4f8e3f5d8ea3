"""Static and fatigue strength of headed studs."""

CITATION = (
    "Shigeyuki Matsui and Hirokazu Hiragi, Evaluation equations for the static and "
    "fatigue strengths of headed stud shear connectors used for limit state design method"
)
