"""A small bar chart as SVG."""

from collections.abc import Mapping, Sequence
from html import escape

_ROW, _PANEL, _BAR, _TOP, _LETTER = 26, 250, 165, 34, 7.5
_BLUE, _GREY, _FONT = "#1f5fa8", "#a9b3c0", 'font-family="sans-serif" font-size="13"'


def bar_chart(names: Sequence[str], panels: Mapping[str, Sequence[float]], baseline: int = 0) -> str:
    """A panel for each measure and a row for each name. The `baseline` row is grey."""
    left = 20 + round(_LETTER * max(map(len, names)))
    width, height = left + _PANEL * len(panels), _TOP + _ROW * len(names) + 8
    parts = [f'<rect width="{width}" height="{height}" fill="white"/>']
    parts += [
        f'<text x="8" y="{_TOP + _ROW * row + 14}">{escape(name)}</text>' for row, name in enumerate(names)
    ]
    for column, (title, values) in enumerate(panels.items()):
        x = left + _PANEL * column
        parts.append(f'<text x="{x}" y="20" font-weight="bold">{escape(title)}</text>')
        for row, value in enumerate(values):
            y, length = _TOP + _ROW * row, max(1.0, _BAR * value / (max(values) or 1))
            colour = _GREY if row == baseline else _BLUE
            parts.append(f'<rect x="{x}" y="{y}" width="{length:.1f}" height="18" fill="{colour}"/>')
            parts.append(f'<text x="{x + length + 6:.1f}" y="{y + 14}">{value:,.0f}</text>')
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" {_FONT}>'
    return "\n".join([head, *parts, "</svg>\n"])
