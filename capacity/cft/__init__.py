"""Shear capacity of square concrete-filled steel tubes."""

SUBJECT = "Concrete-filled tubes"
TITLE = "Shear capacity of concrete-filled steel tube members"
CITATION = "山田佳博, CFT 部材のせん断耐力に関する研究. The English title is model-translated."
