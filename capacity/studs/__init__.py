"""Static and fatigue strength of headed studs."""

SUBJECT = "Headed studs"
TITLE = (
    "Evaluation equations for the static and fatigue strengths of headed stud shear connectors "
    "used for limit state design method"
)
CITATION = "Shigeyuki Matsui and Hirokazu Hiragi, 限界状態設計法のための頭付きスタッドの静的・疲労強度に関する評価式."
