"""A line of coloured keys."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.PyQt.QtCore import QEvent, QSize
from qgis.PyQt.QtGui import QPainter
from qgis.PyQt.QtWidgets import QLabel

from .look import colour, ink


class Legend(QLabel):  # a theme gives a label its text colour, but not a bare widget
    def __init__(self, colours: Mapping[str, str]) -> None:
        """`colours` has a colour's name for each key's text."""
        super().__init__()
        self._colours = colours

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height() + 4)

    def sizeHint(self) -> QSize:
        return QSize(sum(map(self._width, self._colours)), self.minimumSizeHint().height())

    def _width(self, text: str) -> int:
        return self.fontMetrics().horizontalAdvance(text) + 22

    def paintEvent(self, event: QEvent) -> None:
        scale = min(self.width() / self.sizeHint().width(), 1.0)  # smaller, rather than cut off
        x, middle = 4, round(self.height() / 2 / scale)
        with QPainter(self) as painter:
            painter.scale(scale, scale)
            painter.setPen(ink(self))
            for text, name in self._colours.items():
                painter.fillRect(x, middle - 5, 10, 10, colour(name, self))
                painter.drawText(x + 14, middle + self.fontMetrics().capHeight() // 2, text)
                x += self._width(text)
