from django.urls import path

from desk.ops.emergency.views import switch, telephone

urlpatterns = [
    path("halt/", switch.page, name="halt"),
    path("halt/throw/", switch.throw, name="throw-switch"),
    path("halt/resume/", switch.resume, name="resume-trading"),
    path("telephone/", telephone.page, name="telephone"),
    path("telephone/hold/", telephone.hold, name="telephone-hold"),
    path("telephone/release/", telephone.release, name="telephone-release"),
    path("telephone/ask/", telephone.ask_what_was_agreed, name="telephone-ask"),
    path("telephone/record/", telephone.record, name="telephone-record"),
]
