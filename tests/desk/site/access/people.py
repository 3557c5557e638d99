PUBLIC = {"sign-in/code/"}
WRITERS = {r"security/.+": {"trader", "ops", "admin"}}
VALUES = {"token_id": 0}
