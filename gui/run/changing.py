"""Changes the load or the later steps of a run, with the differences in view."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QCheckBox

from gui.setup.browsing import Browsing
from gui.setup.form import Form
from gui.shell.desk import Desk
from gui.widgets.aside import aside
from gui.widgets.background import Lane
from gui.widgets.basics import column, holding, label, row, scrolling, set_role
from gui.widgets.sheets import Sheet, wording
from gui.widgets.words import difference_label, plain
from rig.operations.watching.confirmation import Review, review_edit, stage_edit
from rig.plan.editing.draft import Draft
from rig.plan.editing.schema import form_fields
from rig.plan.testfile.model import FatigueTest
from rig.plan.toml.errors import FieldError

_SETTLE_MS = 300
_UNCHANGED = "Nothing is changed yet."


class ChangeSheet(Sheet):
    """`apply` runs on a lane, with the edited test's file. `done` is then given that file."""

    def __init__(
        self,
        desk: Desk,
        run: Path,
        text: str,
        *,
        entry: int,
        is_held: bool,
        bench: Path | None,
        apply: Callable[[Path], object],
        done: Callable[[Path], object],
    ) -> None:
        self.form, self.differences = Form(), label(_UNCHANGED, "muted", wrap=True)
        self.cautions = label("", "warning", wrap=True)
        self.agreed = QCheckBox("I have checked these changes")
        forms = scrolling(self.form)
        forms.setFixedHeight(400)
        shown = holding(
            column(label("Differences", "heading"), self.differences, self.cautions, None)
        )
        moves = "The frame moves again as soon as you continue. Keep hands clear."
        body = row(forms, column(scrolling(shown), self.agreed), spacing=20, stretch=(3, 2))
        super().__init__("Change the test", body, width=1040)
        self._run, self._bench, self._first = run, bench, text
        self._draft = Draft(text)
        self._review: Review | None = None
        self._reviewing = Lane(self, self._show_refusal)
        self._settling = QTimer(self)
        self._settling.setSingleShot(True)
        self._settling.timeout.connect(self._ask_review)
        keys = [
            "step",
            *["channel"] * bool(self._draft.get(("channel",))),
            *["limits"] * (not is_held),
        ]
        by_key = {each.key: each for each in form_fields(FatigueTest)}
        self.form.present(self._draft, [by_key[key] for key in keys], {("step",): entry})
        self.form.edited.connect(self._note_edit)
        self.form.refused.connect(self.refuse)
        self._browsing = Browsing(desk, self.form, lambda: run.parent)
        self.agreed.toggled.connect(self._enable)
        self.first = self
        if is_held:
            self._buttons.insertWidget(0, label(moves, "muted"))
        self.add_cancel()

        def accept() -> None:
            edited = self._draft.text

            def work() -> Path:
                staged = aside(stage_edit, run, edited, desk.settings.staging_folder)
                apply(staged)
                return staged

            self.attempt(work, done)

        # Not the default, so that Enter in a field never moves the frame.
        self.go = self.add_button(
            "Change and continue" if is_held else "Change and resume", accept, "primary"
        )
        self.dismissed.connect(self._reviewing.forget)
        self._note_review(None)

    def _note_edit(self) -> None:
        self._reviewing.forget()
        self._note_review(None)
        self._settling.start(_SETTLE_MS)

    def _ask_review(self) -> None:
        text = self._draft.text
        if text == self._first:
            self._show_review(Review([], False, []))
        else:
            self._reviewing.do(
                lambda: aside(review_edit, self._run, text, self._bench), self._show_review
            )

    def _show_review(self, review: Review) -> None:
        self.form.show_problems(())
        self.differences.setText(
            "\n\n".join(map(difference_label, review.differences)) or _UNCHANGED
        )
        set_role(self.differences, "" if review.differences else "muted")
        cautions = ["These changes raise the force."] * review.raises_force + review.questions
        self.cautions.setText("\n\n".join(f"▲ {plain(each)}" for each in cautions))
        self._note_review(review)

    def _show_refusal(self, error: BaseException) -> None:
        self.form.show_problems(error.problems if isinstance(error, FieldError) else ())
        self.differences.setText(wording(error))
        set_role(self.differences, "error")
        self.cautions.clear()

    def _note_review(self, review: Review | None) -> None:
        self._review = review
        self.agreed.setChecked(False)
        self.agreed.setVisible(bool(review and (review.raises_force or review.questions)))
        self._enable()

    def _enable(self) -> None:
        is_agreed = self.agreed.isHidden() or self.agreed.isChecked()
        self.go.setEnabled(bool(self._review and self._review.differences) and is_agreed)

    def _set_waiting(self, is_waiting: bool) -> None:
        super()._set_waiting(is_waiting)
        self.form.setEnabled(not is_waiting)
        self._enable()
        self.go.setEnabled(self.go.isEnabled() and not is_waiting)
