"""Whatever a dealer states is compared, or shown as not read."""

from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.db.models import F

from desk.posttrade.dealers import uploads
from desk.posttrade.dealers.digests import report_digests
from desk.posttrade.dealers.models import Confirmation, Instruction, Report
from desk.posttrade.dealers.reports import FRAGMENT_PATIENCE
from desk.posttrade.dealers.sheet import read_sheet
from desk.posttrade.dealers.terms import RULES, check
from fixgateway.flows import trade_capture
from fixgateway.flows.allocation import read_allocation_ack, read_allocation_report
from fixgateway.flows.confirmation import read_confirmation
from fixgateway.protocol.dictionary import dictionary_for
from fixgateway.protocol.reading import Fields
from fixgateway.protocol.wire import HEADER_TAGS, TRAILER_TAGS, BadMessage

A, B = "79=A|80=200000|154=203652.00", "79=B|80=165000|154=168012.90"
AT_DTC = "85=1|165=2|787=S|781=2|782=DTCYUS33|783=B|784=10"


def fields(text):
    return Fields([(int(tag), value) for tag, value in (field.split("=", 1) for field in text.split("|"))], [])


def confirmation(allocation, ref, more="", price="6=101.826"):
    security = allocation.execution.report.security.id
    terms = f"75=20230517|48={security}|22=Y|80=200000|79=A|{price}|118=203652|64=20230525"
    return "|".join(filter(None, [f"35=AK|664={ref}|666=0|773=2|665=4|70={allocation.ref}|{terms}", more]))


def test_each_term_of_a_confirmation_is_compared_or_named(fix):
    allocation = fix.accepted()
    cases = [
        # What is added, why it is rejected, and what is shown as unchecked.
        (f"172=0|{AT_DTC}|782=901|783=H|784=28|801=2|785=00123|786=10|785=SOCIETE TRUST CO|786=5", "", ""),
        ("172=1", "Delivery is 'free', not 'versus payment'", ""),
        (f"{AT_DTC}|782=0997|783=H|784=28", "DTC participant is '0997', not '0901'", ""),
        ("453=1|448=997|447=H|452=28", "DTC participant is '997', not '0901'", ""),
        (f"{AT_DTC}|782=0901|783=H|784=28|801=1|785=9|786=10", "Custody account is '9', not '00123'", ""),
        ("85=1|165=2|781=1|782=MGTCBEBE|783=B|784=10", "Depository is 'MGTCBEBE', not 'DTC'", ""),
        ("85=1|165=2|781=1|782=Other Bank|783=D|784=28", "Custodian is 'Other Bank', not 'Societe Trust'", ""),
        ("85=1|781=1|782=0901|784=28|801=1|785=STC|786=5", "", "custodian “STC”, where the desk has “Société Trust”"),
        ("85=1|165=1|787=S|781=1|782=9990|783=H|784=30", "", "Not read: Party (agent) “9990”."),
        ("223=0.03|236=0.0236|235=WORST|12=0|120=USD|119=203652|862=1|528=P|863=200000", "", ""),
        ("223=0.05", "Coupon is 0.050, not 3.000", ""),
        ("236=2.40", "Yield is 2.400, not 2.360", ""),
        ("235=TAXEQUIV|236=4", "", "Not read: YieldType(235) “tax equivalent yield”; Yield(236) “4”."),
        ("873=20230501", "Dated date is 05/01/2023, not 05/25/2023", ""),
        ("873=soon", "Dated date 'soon' cannot be read", ""),
        ("860=101.9", "Price is 101.900, not 101.826", ""),
        ("118=1", "Net money is 1.00, not 203,652.00", ""),
        ("12=25|13=3|136=1|137=2", "Commission is 25.00, not 0.00; Fee is 2.00, not 0.00", ""),
        ("120=EUR", "Currency is 'EUR', not 'USD'", ""),
        ("73=1|37=NOTOURS", f"Order id is 'NOTOURS', not '{allocation.execution.order_id}'", ""),
        ("106=Some City", "", "Not compared: issuer “Some City”, as the desk has none."),
        ("238=2.5|9001=<i>", "", "Not read: Concession(238) “2.5”; tag 9001 “<i>”."),
    ]
    prices = [("423=9|6=2.36", ""), ("423=9|6=2.5|860=101.826", "Yield is 2.500, not 2.360")]
    prices += [("423=6|6=101.826", "Price is missing")]
    sent = [(confirmation(allocation, "REF", price=price), cause, None) for price, cause in prices]
    sent += [(confirmation(allocation, "REF", more), cause, unchecked) for more, cause, unchecked in cases]
    for number, (text, cause, unchecked) in enumerate(sent):
        text = text.replace("664=REF", f"664=C{number}")
        fix.tell(text.replace("666=0", f"666=1|772=C{number - 1}") if number else text)
        answer, kept = fix.venue.find(f"35=AU|664=C{number}")[-1], Confirmation.objects.latest("id").figures.unchecked
        assert (answer[940], answer[58] or "") == ("2" if cause else "3", cause), text
        assert unchecked is None or (unchecked in kept and bool(unchecked) == bool(kept)), text
    assert "tag 9001 “&lt;i&gt;”" in fix.admin.get(f"/allocations/{allocation.pk}/").text


def test_a_repeat_differs_by_a_term_unless_the_first_was_stored_without_terms(fix):
    allocation = fix.accepted()
    for more in ("172=0|58=First", "172=0|58=Again", "172=1"):
        fix.tell(confirmation(allocation, "C1", more))
    assert [answer[940] for answer in fix.venue.find("35=AU|664=C1")] == ["1", "3", "1", "2"]
    first = Confirmation.objects.get()
    del first.stated["terms"], first.stated["unchecked"]
    first.save()
    fix.tell(confirmation(allocation, "C1", "172=0"))
    assert len(fix.venue.find("35=AU|664=C1")) == 4
    fix.tell(confirmation(allocation, "C2", "797=Y|172=1"))
    assert "The copy “C2” from beta differs from its line: Delivery is “free”" in fix.alarms()["odd_message"]


def test_a_report_is_judged_once_on_all_its_fragments(fix):
    allocation = fix.sent()
    cases = [
        ([f"892=2|78=1|{A}", f"892=2|78=1|{B}"], "0", ""),
        ([f"892=2|78=1|{A}", f"893=Y|78=1|{B}"], "0", ""),
        ([f"892=2|893=N|78=2|{A}|{B}", "892=2|893=Y"], "0", ""),
        ([f"64=20230526|893=N|78=1|{A}", f"64=20230525|893=Y|78=1|{B}"], "1", "Settlement date is 05/26/2023"),
        ([f"118=1|893=N|78=1|{A}", f"893=Y|78=1|{B}"], "1", "Net money is 1.00"),
        ([f"892=3|893=N|78=1|{A}", f"893=Y|78=1|{B}"], "1", "It states 3 accounts, and has 2"),
        ([f"893=N|78=1|{A}", f"893=Y|78=1|{A}"], "2", "A: It is not in the allocation, or is named twice"),
        ([f"423=9|6=2.36|860=101.826|78=2|{A}|366=2.36|{B}|153=101.826"], "0", ""),
        ([f"159=5|78=2|{A}|{B}"], "1", "Accrued interest is 5.00, not 0.00"),
        ([f"700=Y|78=2|{A}|{B}"], "1", "The dealer marks it “ReversalIndicator(700)"),
        ([f"78=2|{A}|742=5|{B}|64=20230525"], "2", "A: Accrued interest is 5.00"),
        ([f"78=2|{A}|{B}|573=1"], "2", "B: The dealer marks it “MatchStatus(573) uncompared”"),
        ([f"78=2|{A}|467=NOSUCH|{B}"], "2", "A: Line id is “NOSUCH”"),
        ([f"78=2|{A}|780=2|85=1|165=2|781=1|782=1|783=H|784=28|{B}"], "2", "A: DTC participant is “1”"),
        ([f"237=5|78=2|{A}|{B}|85=1|781=1|782=1|783=H|784=28"], "0", ""),
    ]
    for number, (fragments, status, cause) in enumerate(cases):
        for fragment in fragments:
            fix.tell(f"35=AS|755=R{number}|70={allocation.ref}|71=0|794=3|87=0|53=365000|{fragment}")
        assert [ack[87] for ack in fix.venue.find(f"35=AT|755=R{number}")] == ["3"] * len(fragments) + [status], number
        disagreement = Instruction.objects.get().disagreement
        assert disagreement.startswith(f"Its report differs: {cause}") if cause else not disagreement, number
    remark = "Not compared: DTC participant “1”, as the desk has none. Not read: TotalTakedown(237) “5”."
    assert fix.story(allocation)[-1].endswith(remark)
    fix.tell(f"35=AS|755=UNFINISHED|70={allocation.ref}|71=0|87=0|15=EUR|892=2|78=1|{A}")
    assert "Currency is “EUR”" in fix.alarms()["allocation_disputed"]


def test_a_report_whose_last_fragment_does_not_come_is_alarmed_and_checked_so_far(fix):
    allocation = fix.sent()

    def alarms_later():
        Report.objects.update(overdue_at=F("overdue_at") - FRAGMENT_PATIENCE)
        return fix.alarms()

    def tell(report, *fragments):
        for fragment in fragments:
            fix.tell(f"35=AS|755={report}|70={allocation.ref}|71=0|87=0|53=365000|{fragment}")

    tell("WHOLE", f"893=N|78=1|{A}", f"893=Y|78=1|{B}")
    assert alarms_later() == {}
    tell("CUT", f"893=N|78=1|{A}", f"893=N|78=1|{B}|742=5")
    assert fix.alarms() == {}
    alarms = alarms_later()
    assert f"“CUT” on {allocation.ref} still lacks its last fragment" in alarms["odd_message"]
    assert "B: Accrued interest is 5.00" in alarms["allocation_disputed"]
    assert alarms_later() == alarms
    tell("CUT", "893=Y")
    assert fix.venue.find("35=AT|755=CUT")[-1][87] == "2"


def test_a_fragment_that_waited_through_an_upgrade_is_known_again_and_still_counts(fix):
    allocation = fix.sent()
    first = f"755=R1|70={allocation.ref}|71=0|87=0|53=365000|893=N|78=1|{A}"
    _, digest = report_digests(read_allocation_report(fields(first)))
    kept = {"venue": allocation.execution.venue, "entry": 1, "instruction": Instruction.objects.get()}
    Report.objects.create(ref="R1", digest=digest, waiting=[{"account": "A", "par": "200000"}], **kept)
    Report.objects.create(ref="R0", digest="", waiting=[], **kept)
    import_module("desk.posttrade.dealers.migrations.0002_waiting_fragments").keep_whole_fragments(apps, None)
    fix.tell(f"35=AS|{first}", header="97=Y")
    fix.tell(f"35=AS|755=R1|70={allocation.ref}|71=0|87=0|53=365000|893=Y|78=1|{B}")
    assert [ack[87] for ack in fix.venue.find("35=AT|755=R1")] == ["3", "0"]
    assert not Report.objects.filter(waiting__isnull=False).exists()


def test_an_acceptance_that_is_unmatched_or_differs_is_disputed_until_a_clean_one(fix):
    allocation = fix.sent()
    fix.ack(allocation.ref, "87=3|573=1")
    assert fix.alarms() == {}
    causes = {"573=1": "marks it “MatchStatus(573) uncompared”", "75=20230518": "Trade date is 05/18/2023"}
    for more, cause in (causes | {"78=1|79=B|80=5000": "B: Par is 5,000, not 165,000"}).items():
        fix.ack(allocation.ref, f"87=0|{more}")
        assert (fix.state(allocation), cause in fix.alarms()["allocation_disputed"]) == ("received", True)
        fix.ack(allocation.ref, "87=0|573=0|75=20230517|78=1|79=A|80=200000|58=Thanks")
        assert (fix.state(allocation), fix.alarms()) == ("accepted", {})
    fix.ack(allocation.ref, "87=0|573=1", header="97=Y")
    assert fix.state(allocation) == "accepted"
    assert fix.story(allocation)[-1].endswith("Not read: Text(58) “Thanks”.")


def test_an_uploaded_confirmation_is_read_by_its_usual_headings_and_names_the_rest(paper):
    allocation = paper.allocate(t454=1, t455="64966QCJ7", t456=1)
    cases = [
        ("CUSIP No", "037833100", "Security is “037833100”"),
        ("ISIN", "US64966QCJ71", ""),
        ("Px", "101.9", "Price is 101.900"),
        ("Trade Dt", "5/18/23", "Trade date is 05/18/2023"),
        ("Settle", "5/26/23", "Settlement date is 05/26/2023"),
        ("Accr Int", "5", "Accrued interest is 5.00"),
        ("Cpn", "3%", ""),
        ("Maturity", "later", "Maturity “later” cannot be read"),
        ("Ccy", "EUR", "Currency is “EUR”"),
        ("B/S", "S", "Side is “sell”"),
        ("Dealer Side", "S", ""),
        ("DTC #", "901", ""),
        ("DTC #", "997", "DTC participant is “997”"),
        ("Custody Acct", "9", "Custody account is “9”"),
        ("Delivery Type", "Free", "Delivery is “free”"),
        ("Delivery Type", "DVP", ""),
    ]
    for heading, value, cause in cases:
        sheet = read_sheet(
            f"Line ID,Acct,Qty,Net Amt,{heading}\n{allocation.lines.earliest('id').ref},A,200000,203652,{value}"
        )
        (found,) = uploads.preview(allocation.execution.venue, sheet.stated).news
        assert (found.note[: len(cause) or None], found.unchecked, sheet.columns_not_read) == (cause, "", []), heading
    text = "Acct,CUSIP,Qty,Net,Sec <b>,Rep\nA,64966QCJ7,200000,203652,037833100,JS"
    preview = paper.admin.post(f"/confirmations/venues/{allocation.execution.venue_id}/read/", {"text": text})
    assert "Columns not read: “Sec &lt;b&gt;”, “Rep”." in preview.text
    paper.admin.post(
        f"/confirmations/venues/{allocation.execution.venue_id}/save/", {"upload": preview.context["upload"]()}
    )
    assert "Not read: columns “Sec &lt;b&gt;”, “Rep”." in paper.admin.get(f"/allocations/{allocation.pk}/").text


def _terms_of_a_report(text):
    report = read_allocation_report(fields(text))
    return [term for figures in (report.block, *report.shares) for term in figures.terms]


def _terms_of_an_ack(text):
    answer = read_allocation_ack(fields(text))
    return [term for figures in (answer.block, *answer.shares) for term in figures.terms]


@pytest.mark.parametrize(
    ("message_type", "opening", "terms_of"),
    [
        ("AK", "664=C", lambda text: read_confirmation(fields(text)).figures.terms),
        ("AS", "755=R|79=A", _terms_of_a_report),
        ("P", "70=A|87=0|79=A", _terms_of_an_ack),
        ("AE", "571=R|32=1", lambda text: trade_capture.read_report(fields(text)).trade.terms),
    ],
)
def test_no_amount_price_or_date_of_the_standard_passes_in_silence(message_type, opening, terms_of):
    """Each is stated twice, since the first may go into a field of its own."""
    dictionary = dictionary_for("")
    tags = set().union(*dictionary.layout(message_type).values()) - HEADER_TAGS - TRAILER_TAGS
    kinds = ("AMT", "PRICE", "PRICEOFFSET", "QTY", "PERCENTAGE", "FLOAT", "LOCALMKTDATE", "CURRENCY")
    figures = [tag for tag in tags if dictionary.fields[tag].type in kinds]
    silent = []
    for tag in figures:
        checked = check(terms_of(f"{opening}|{tag}=20230517|{tag}=20230518"), {}, tolerance=Decimal(0))
        silent += [] if checked.differences or checked.unchecked else [tag]
    assert (silent, len(figures) > 2) == ([], True)


def test_the_terms_kept_of_one_message_are_limited():
    unknown = "|".join(f"{tag}={'x' * 500}" for tag in range(9000, 9100))
    terms = read_confirmation(fields(f"664=C|{unknown}|172=1")).figures.terms
    assert ([term.name for term in terms if term.name in RULES], terms[-1].name) == (["delivery"], "80 more fields")
    assert max(len(term.value) for term in terms) == 60
    with pytest.raises(BadMessage, match="more than 200 terms"):
        read_confirmation(fields("664=C|" + "|".join(f"137={fee}" for fee in range(201))))
