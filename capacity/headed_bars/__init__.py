"""Anchorage mechanism and side blowout of headed beam bars."""

CITATION = "Haruo Nakazawa, Anchorage mechanism and concrete blowout capacity of headed anchors on beam rebars"
