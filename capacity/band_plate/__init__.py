"""Outer diaphragm and band plate of a steel–concrete column joint."""

SUBJECT = "Band plates"
TITLE = "Beam-to-column joints of a steel–concrete column, with band plates"
CITATION = (
    "倉富洋・堺純一・田中照久・渕上大貴, "
    "バンドプレートに着目した鋼・コンクリート合成柱材と鉄骨梁で構成された柱梁接合部の構造性能に関する研究. "
    "The English title is model-translated, and shortened."
)
