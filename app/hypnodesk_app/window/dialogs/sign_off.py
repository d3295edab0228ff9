"""The physician's comment and signature."""

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from hypnodesk_app.window.widgets import column, dialog_buttons, label


class SignOffDialog(QDialog):
    def __init__(self, parent: QWidget, name: str, comment: str, caution: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sign off")
        self.setMinimumWidth(480)
        self.name = QLineEdit(name, placeholderText="Your name, as the report should show it")
        self.comment = QPlainTextEdit()
        self.comment.setPlainText(comment)
        self.comment.setTabChangesFocus(True)
        form = QFormLayout()
        form.addRow("Signed by", self.name)
        form.addRow("Physician’s comment", self.comment)
        effect = label("Signing freezes the hypnogram as it stands. Reopening it is recorded.")
        self.setLayout(
            column(effect, label(caution, bold=True), form, dialog_buttons(self, "Sign off"))
        )
        self.name.setFocus()

    def accept(self) -> None:
        if self.name.text().strip():
            super().accept()
        self.name.setFocus()
