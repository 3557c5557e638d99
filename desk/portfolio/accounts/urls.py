from django.urls import path

from desk.portfolio.accounts.views import accounts, groups, importing

urlpatterns = [
    path("accounts/", accounts.listing, name="accounts"),
    path("accounts/export.csv", accounts.export, {"kind": "csv"}, name="accounts-csv"),
    path("accounts/export.xlsx", accounts.export, {"kind": "xlsx"}, name="accounts-xlsx"),
    path("accounts/add/", accounts.add, name="add-account"),
    path("accounts/<int:account_id>/", accounts.detail, name="account"),
    path("accounts/<int:account_id>/edit/", accounts.edit, name="edit-account"),
    path("accounts/import/", importing.AccountsImporter.preview_view(), name="import-accounts"),
    path("accounts/import/save/", importing.AccountsImporter.save_view(), name="save-accounts"),
    path("accounts/groups/", groups.listing, name="groups"),
    path("accounts/groups/add/", groups.add, name="add-group"),
    path("accounts/groups/<int:group_id>/", groups.detail, name="group"),
    path("accounts/groups/<int:group_id>/edit/", groups.edit, name="edit-group"),
    path("accounts/groups/<int:group_id>/remove/", groups.remove, name="remove-group"),
]
