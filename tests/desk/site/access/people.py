PUBLIC = {"sign-in/code/"}
WRITERS = {r"security/.+|jobs/.+": {"trader", "ops", "admin"}}
VALUES = {"token_id": 0}
