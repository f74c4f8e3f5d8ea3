"""Draw a chart, the same way on every run."""

from dataclasses import dataclass
from functools import cached_property

from regression.plots.arranging import arrange
from regression.plots.chart import Chart
from regression.plots.shapes import Scene
from regression.plots.svg import as_svg


@dataclass(frozen=True)
class Drawing:
    """Each format is made when it is first asked for. The SVG alone is quick, and loads no renderer."""

    scene: Scene

    @cached_property
    def svg(self) -> str:
        return as_svg(self.scene)

    @cached_property
    def png(self) -> bytes:
        from regression.plots.painting import as_png

        return as_png(self.scene)

    @cached_property
    def pdf(self) -> bytes:
        from regression.plots.painting import as_pdf

        return as_pdf(self.scene)


def draw(chart: Chart) -> Drawing:
    return Drawing(arrange(chart))
