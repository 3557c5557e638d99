PUBLIC = {"healthz", "readyz"}
