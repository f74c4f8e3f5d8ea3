"""Shear capacity of square concrete-filled steel tubes."""

CITATION = "山田佳博, CFT 部材のせん断耐力に関する研究 (shear capacity of concrete-filled steel tube members)"
