from django.db import migrations

from desk.common.append_only import append_only


class Migration(migrations.Migration):
    dependencies = [("book", "0003_statements_and_approvals")]
    operations = [append_only("book_statement"), append_only("book_share")]
