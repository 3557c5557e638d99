"""The database backend of every process. Django looks for it in `base`."""
