"""Draws the time and memory of each tool on each app as bars, in SVG."""

from collections.abc import Callable, Iterator, Mapping
from html import escape

from .process import Cost

Costs = Mapping[str, Mapping[str, Cost]]
"""By app, then by tool."""

COLOURS = ("#8c959f", "#0969da", "#1a7f37")
MARGIN, PANEL, LONGEST_BAR, BAR, GAP, TOP = 120, 350, 270, 16, 14, 68


def text(x: float, y: float, content: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(content)}</text>'


def box(x: float, y: float, width: float, colour: str) -> str:
    return f'<rect x="{x:.0f}" y="{y:.0f}" width="{width:.1f}" height="{BAR - 3}" fill="{colour}"/>'


def panel(costs: Costs, tools: list[str], left: int, figure: Callable[[Cost], float], form: str) -> Iterator[str]:
    most = max(figure(cost) for by_tool in costs.values() for cost in by_tool.values())
    for group, by_tool in enumerate(costs.values()):
        for tool, cost in by_tool.items():
            y = TOP + group * (len(tools) * BAR + GAP) + tools.index(tool) * BAR
            width = max(1, LONGEST_BAR * figure(cost) / most)
            yield box(left, y, width, COLOURS[tools.index(tool)])
            yield text(left + width + 5, y + 11, form.format(figure(cost)))


def draw(costs: Costs, tools: list[str]) -> str:
    step = len(tools) * BAR + GAP
    width, height = MARGIN + 2 * PANEL, TOP + len(costs) * step
    parts = [f'<rect width="{width}" height="{height}" fill="white"/>']
    for place, tool in enumerate(tools):
        parts += [box(MARGIN + 180 * place, 12, BAR - 3, COLOURS[place]), text(MARGIN + 180 * place + 18, 23, tool)]
    for group, app in enumerate(costs):
        parts.append(text(MARGIN - 10, TOP + group * step + (step - GAP) / 2 + 3, app, 'text-anchor="end"'))
    parts.append(text(MARGIN, TOP - 12, "Time", 'font-weight="bold"'))
    parts += panel(costs, tools, MARGIN, lambda cost: cost.seconds, "{:.2f} s")
    parts.append(text(MARGIN + PANEL, TOP - 12, "Peak memory", 'font-weight="bold"'))
    parts += panel(costs, tools, MARGIN + PANEL, lambda cost: cost.megabytes, "{:,.0f} MB")
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    start = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return "\n".join([start, *parts, "</svg>\n"])
