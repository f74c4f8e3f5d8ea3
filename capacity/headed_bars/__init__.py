"""Anchorage mechanism and side blowout of headed beam bars."""

SUBJECT = "Headed bars"
TITLE = "Anchorage mechanism and concrete blowout capacity of headed anchors on beam rebars"
CITATION = "Haruo Nakazawa, 鉄筋コンクリート梁主筋の機械式定着における定着機構と側方割裂破壊耐力評価."
