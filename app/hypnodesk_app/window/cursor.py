"""Where the user is in the night."""

from PySide6.QtCore import QObject, Signal

from hypnodesk.terms.stages import EPOCH_SECONDS

PAGE_LENGTHS = (5, 10, 15, 30, 60, 120, 300)


class Cursor(QObject):
    """The current epoch is always on the page, and is one end of the selection."""

    moved = Signal()

    def __init__(self, epoch_count: int, parent: QObject) -> None:
        super().__init__(parent)
        self.epoch_count = epoch_count
        self.epoch = 0
        self.page_start = 0
        self.page_seconds = EPOCH_SECONDS
        self._anchor = 0

    @property
    def selection(self) -> range:
        return range(min(self.epoch, self._anchor), max(self.epoch, self._anchor) + 1)

    def go_to(self, epoch: int, *, extend: bool = False) -> None:
        self.epoch = min(max(epoch, 0), self.epoch_count - 1)
        if not extend:
            self._anchor = self.epoch
        onset = self.epoch * EPOCH_SECONDS
        if not self.page_start <= onset <= self.page_start + self.page_seconds - EPOCH_SECONDS:
            self._centre_page()
        self.moved.emit()

    def step(self, direction: int) -> None:
        """An epoch on, or a page on where pages are shorter than that."""
        if self.page_seconds >= EPOCH_SECONDS:
            self.go_to(self.epoch + direction)
            return
        last = self.epoch_count * EPOCH_SECONDS - self.page_seconds
        self.page_start = min(max(self.page_start + direction * self.page_seconds, 0), last)
        self.epoch = self._anchor = self.page_start // EPOCH_SECONDS
        self.moved.emit()

    def turn_page(self, direction: int) -> None:
        self.go_to(self.epoch + direction * max(self.page_seconds // EPOCH_SECONDS, 1))

    def set_page_seconds(self, seconds: int) -> None:
        self.page_seconds = seconds
        self._centre_page()
        self.moved.emit()

    def zoom(self, direction: int) -> None:
        position = PAGE_LENGTHS.index(self.page_seconds) + direction
        self.set_page_seconds(PAGE_LENGTHS[min(max(position, 0), len(PAGE_LENGTHS) - 1)])

    def _centre_page(self) -> None:
        epochs = max(self.page_seconds // EPOCH_SECONDS, 1)
        first = min(self.epoch - (epochs - 1) // 2, self.epoch_count - epochs)
        self.page_start = max(first, 0) * EPOCH_SECONDS
