"""Tables as people paste and upload them, and as the desk exports them. No Django."""
