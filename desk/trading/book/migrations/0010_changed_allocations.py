from django.db import migrations, models

DATE_FROM_THE_DEAL = """
    UPDATE book_execution SET settles_on = coalesce(
        maturity.final_settlement_date, deal.settlement_date, (maturity.requested ->> 'settlement_date')::date)
    FROM book_quote quote
    JOIN book_maturity maturity ON maturity.id = quote.maturity_id
    JOIN book_deal deal ON deal.id = maturity.deal_id
    WHERE quote.id = quote_id AND settles_on IS NULL
"""


class Migration(migrations.Migration):
    dependencies = [("book", "0009_unverified_quotes")]

    operations = [
        migrations.AddIndex(
            "execution",
            models.Index(
                condition=models.Q(("breaks__has_any_keys", ["allocation", "restriction"])),
                fields=["id"],
                name="changed_allocations",
            ),
        ),
        migrations.RunSQL(DATE_FROM_THE_DEAL, migrations.RunSQL.noop),
    ]
