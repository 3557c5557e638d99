"""The web's database backend. Django looks for it in `base`."""
