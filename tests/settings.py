from desk.site.settings import *  # noqa: F403

SECRET_KEY = "only for tests"
ALLOWED_HOSTS = ["testserver"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Each test client would index the static files again. The browser tests cover them.
MIDDLEWARE = ["tests.support.pages.squeeze_pages", *MIDDLEWARE]  # noqa: F405
MIDDLEWARE.remove("desk.site.handler.serve_static")
# Every test client has one address, and no network to slow it.
UNSIGNED_RATE_LIMIT = 100_000
