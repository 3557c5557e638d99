"""Paste or upload a table, see a preview, then save. The preview carries the sheet, signed, so nothing waits here."""

from base64 import b64decode, b64encode
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_POST

from desk.common import clock
from desk.common.errors import Invalid
from desk.common.refs import new_ref
from desk.common.stale import Facts, View, drawn_from, remember
from desk.core.forms import Form, Text, texts
from desk.core.people.access import signed_in
from desk.core.people.models import Role

# In one list of a preview.
MOST_ROWS_SHOWN = 300


class SourceForm(Form):
    """The fields of templates/sheet_source.html."""

    text = Text()
    file = forms.FileField(required=False, allow_empty_file=True)

    def clean(self) -> None:
        has_text, has_file = bool(self.cleaned_data.get("text", "").strip()), bool(self.cleaned_data.get("file"))
        if has_text and has_file:
            self.add_error("text", "There is both pasted text and a file. Clear the text, or the file.")
        elif not (has_text or has_file):
            self.add_error("text", "Paste a table, or choose a file.")


class Importer:
    roles: ClassVar[tuple[Role, ...]] = (Role.ADMIN,)
    ask_template: ClassVar[str]
    # The preview posts `upload` to the saving view, unless its own fields hold all that is to be saved.
    preview_template: ClassVar[str]
    # The fields that are asked for beside the table.
    options_form: ClassVar[type[Form]] = Form

    def __init__(self, request: HttpRequest, ids: dict[str, int], *, saving: bool) -> None:
        self.request, self.ids, self.saving = request, ids, saving
        self.user = signed_in(request, *self.roles)
        self._signer = signing.Signer(salt=f"{type(self).__name__} {ids}")

    def context(self) -> dict[str, Any]:
        """For both templates."""
        return {}

    def preview(self) -> dict[str, Any]:
        """Read the sheet, and say what saving it would do. It stores nothing."""
        raise NotImplementedError

    def facts(self) -> Facts:
        """Saving is refused if these have changed since the preview."""
        return {}

    def save(self) -> HttpResponse:
        raise NotImplementedError

    @cached_property
    def upload(self) -> dict[str, Any]:
        """The sheet as it came, with its `file_name`, and a `ref` by which a second Save can be told."""
        if self.saving:
            try:
                return dict(self._signer.unsign_object(texts(self.request.POST, ["upload"]).get("upload", "")))
            except signing.BadSignature:
                raise Invalid("This is not a preview that the desk made. Read the sheet again.") from None
        given = SourceForm(self.request.POST, self.request.FILES).values()
        text, file = given["text"], given["file"]
        return {
            "content": b64encode(file.read()).decode() if file else text,
            "file_name": file.name if file else "",
            "options": texts(self.request.POST, self.options_form.base_fields),
            "ref": new_ref(clock.now(), "T"),
        }

    @cached_property
    def source(self) -> bytes | str:
        content: str = self.upload["content"]
        return b64decode(content) if self.upload["file_name"] else content

    @cached_property
    def options(self) -> dict[str, Any]:
        return self.options_form.read(self.upload["options"])

    @classmethod
    def preview_view(cls) -> View:
        @require_http_methods(["GET", "POST"])
        def view(request: HttpRequest, **ids: int) -> HttpResponse:
            importer = cls(request, ids, saving=False)
            if request.method == "GET":
                return render(request, cls.ask_template, importer.context())
            remember(request, importer.facts())
            context = importer.context() | importer.preview() | {"upload": importer.signed_upload}
            return render(request, cls.preview_template, context)

        return view

    @classmethod
    def save_view(cls) -> View:
        def importer(request: HttpRequest, ids: dict[str, int]) -> Importer:
            """The check of the facts and the saving share one reading of the sheet."""
            if "importer" not in vars(request):
                vars(request)["importer"] = cls(request, ids, saving=True)
            found: Importer = vars(request)["importer"]
            return found

        guard = drawn_from(lambda request, **ids: importer(request, ids).facts())
        return require_POST(guard(lambda request, **ids: importer(request, ids).save()))

    def signed_upload(self) -> str:
        return self._signer.sign_object(self.upload, compress=True)
