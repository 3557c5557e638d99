WRITERS = {r"console/(venues/[^/]+|journal/\d+)/[a-z-]+/": {"ops", "admin"}}
VALUES = {"entry_id": 1}
