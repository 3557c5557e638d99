ROLES = {"trader", "ops", "admin", "viewer"}
PUBLIC = {"sign-in/", "sign-in/demo/<slug:username>/", "sign-out/", "api/v1/", "api/v1/docs", "api/v1/openapi.json"}
WRITERS = {
    r"deals/(merge|\d+/(review|recipients|send|pass|seen|split|sheet|sheet/use))/": {"trader"},
    r"api/v1/deals/\d+/(quotes|pass|terms)": {"trader"},
    r"(api/v1/)?(deals|quotes)/[^/]+/cancel/?": {"trader", "ops"},
    r"(api/v1/)?alarms/\d+/acknowledge/?": {"ops", "admin"},
    r"(api/v1/)?executions/\d+/(link|set-aside|approve|allocate|keep)/?|executions/clear/": {"admin"},
    r"deals/\d+/terms/": {"trader", "admin"},
    r"accounts/(.+/)?(add|edit|remove|import|save)/": {"admin"},
    r"api/v1/accounts/[^/]+": {"admin"},
    r"curve/.+": {"trader", "admin"},
    r"confirmations/.+|allocations/\d+/(?!ticket).+": {"admin"},
    r"reconciliation/(ask|read|save)/": {"admin"},
    r"users/.*|limits/|setup/.*": {"admin"},
    r"executions/": {"admin", "viewer"},
    r"api/v1/price": ROLES,
    r"deals/\d+/(figures|orders)/": ROLES,
    r"password/|": ROLES,
}
BODIES = {"quotes": {"quotes": []}, "link": {"quote": "x"}, "allocation": {"lines": []}}
BODIES |= {"keep": {"note": "x"}, "set-aside": {"note": "x"}}
BODIES |= {"accounts": {"code": "A", "name": "A"}, "groups": {"code": "G", "weights": {}}}
WATCHERS = {"review": {"admin", "viewer"}, "setup": {"admin"}, "users": {"admin"}}
BODIES |= {"curves": {"as_of": "2023-05-15", "points": []}}
VALUES = {"curve_id": 1, "code": "ONE"}
