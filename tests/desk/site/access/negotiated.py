WRITERS = {
    r"deals/(wire|plan|calendar)/.*|deals/\d+/(details|join|take-off|decide|allotments)/.*": {"trader"},
    r"api/v1/deals/\d+/(scale|given|allotments)": {"trader"},
    r"deals/\d+/give/": {"trader", "ops", "admin"},
    r"dealers/.+": {"admin"},
}
BODIES = {"deals": {"dealer": "", "issuer": ""}, "given": {"spoke_to": "x"}}
BODIES |= {"allotments": {"trade_date": "2023-05-17", "lines": []}}
VALUES = {"dealer_id": 0}
