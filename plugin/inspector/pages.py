"""The dock's tabs: the vans' timeline, what a replan changed, and the trade-off curve."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QLayout, QTabWidget, QToolButton, QWidget

from .curve import KEYS, Curve
from .day import Day
from .legend import Legend
from .lists import Changes
from .look import across, down, plain_label
from .timeline import COLOURS, Timeline
from .tradeoff import Study

_CURVE_HINT = "Click a point to load its schedule. Numbers are weights; a ring serves fewer riders."


class Pages(QTabWidget):
    def __init__(self) -> None:
        super().__init__()
        self.timeline, self.changes, self.curve = Timeline(), Changes(), Curve()
        self._caption, self._notes = plain_label("caption"), plain_label("notes")
        legend = Legend({activity.value: name for activity, name in COLOURS.items()})
        zooms = QWidget()
        zooms.setLayout(across(self._zoom_button("In", 2.0), self._zoom_button("Out", 0.5)))
        self.setCornerWidget(zooms)
        self.currentChanged.connect(lambda tab: zooms.setVisible(tab == 0))
        self._add("Vans", self.timeline, legend)
        self._add("Changes", self.changes, self._notes)
        self._add("Trade-off", self.curve, across(Legend(KEYS), self._caption, grows=self._caption))

    def show_day(self, day: Day | None) -> None:
        self.setTabVisible(0, day is not None)
        self.setTabVisible(1, day is not None and day.is_replan)
        if day is not None:
            self.timeline.show_day(day)
            self.changes.show_day(day)
            self.setTabText(1, f"Changes ({len(day.changes):,})")
            notes = day.new_notes()
            self._notes.setText(" ".join(notes if day.changes else ["Nothing changed.", *notes]))
            self._notes.setVisible(bool(self._notes.text()))

    def show_study(self, study: Study | None, folder_on_show: Path | None) -> None:
        self.setTabVisible(2, study is not None)
        self.curve.show_study(study, folder_on_show)
        point = self.curve.chosen
        self._caption.setText(study.describe(point) if study and point else _CURVE_HINT)

    def turn_to(self, part: QWidget) -> None:
        self.setCurrentWidget(part.parentWidget())

    def _add(self, title: str, part: QWidget, footer: QWidget | QLayout) -> None:
        page = QWidget()
        page.setLayout(down(part, footer, grows=part))
        self.addTab(page, title)

    def _zoom_button(self, way: str, factor: float) -> QToolButton:
        button = QToolButton(objectName=f"zoom{way}", autoRaise=True)
        button.setIcon(QgsApplication.getThemeIcon(f"/mActionZoom{way}.svg"))
        button.setToolTip(f"Zoom {way.lower()} (or Ctrl and the wheel)")
        button.clicked.connect(partial(self._zoom, factor))
        return button

    def _zoom(self, factor: float, *_: object) -> None:
        self.timeline.zoom(factor)
