from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest

from desk.common.errors import Invalid, Problem


def pasted_or_uploaded(request: HttpRequest) -> bytes | str:
    """The table in a form that includes templates/sheet_source.html."""
    text, file = request.POST.get("text", ""), request.FILES.get("file")
    if isinstance(file, UploadedFile):
        if text.strip():
            raise Invalid(
                problems=[Problem("text", "There is both pasted text and a file. Clear the text, or the file.")]
            )
        content: bytes = file.read()
        return content
    if not text.strip():
        raise Invalid(problems=[Problem("text", "Paste a table, or choose a file.")])
    return text
