"""Pull-out capacity of perfobond ribs confined by a steel tube."""

SUBJECT = "Perfobond ribs"
TITLE = "Pull-out capacity of perfobond ribs confined by a steel tube"
CITATION = (
    "中嶋圭吾・貞本尚亮・藤永隆, 鋼管拘束された孔あき鋼板ジベルの引抜き耐力. The English title is model-translated."
)
