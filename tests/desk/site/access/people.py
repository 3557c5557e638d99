PUBLIC = {"sign-in/code/", "sign-in/firm/", "sign-in/firm/callback/"}
WRITERS = {r"security/.+|jobs/.+": {"trader", "ops", "admin", "viewer"}}
VALUES = {"token_id": 0}
