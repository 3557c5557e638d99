"""Django's settings. What a user may change comes from the environment; docs/running.md lists it."""

import os
from pathlib import Path

import dj_database_url

from desk.common.environment import is_on
from desk.dealers.options import read_confirm_by, read_tolerance
from desk.local.folder import DataFolder
from desk.monitoring.logs import logging_settings

_folder = DataFolder.from_environment()
_here = Path(__file__).resolve().parent
# A wheel carries templates and styles inside this package; a checkout has them at its top.
_assets = _here if (_here / "templates").is_dir() else _here.parent.parent


_https = is_on("MUNIDESK_HTTPS")

DEBUG = False
SECRET_KEY = _folder.read_secret_key()
ALLOWED_HOSTS = (os.environ.get("MUNIDESK_ALLOWED_HOSTS") or "127.0.0.1,localhost,[::1]").replace(",", " ").split()

INSTALLED_APPS = [
    "desk.site",
    "desk.backup",
    "desk.monitoring",
    "desk.local",
    "desk.console",
    "desk.emergency",
    "desk.ops",
    "desk.history",
    "desk.records",
    "desk.reconciliation",
    "desk.review",
    "desk.dealers",
    "desk.allocations",
    "desk.book",
    "desk.accounts",
    "desk.curves",
    "desk.venues",
    "desk.alarms",
    "desk.live",
    "desk.people",
    "desk.common",
    "fixgateway",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
    "ninja",  # as an app, it serves the API's docs from its own files
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "servestatic.middleware.ServeStaticMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "desk.site.middleware.SignInRequired",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "desk.site.middleware.ShowRefusals",
]
ROOT_URLCONF = "desk.site.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_assets / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
            ],
            "builtins": ["desk.common.templatetags.desk", "desk.live.templatetags.live", "django.templatetags.static"],
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [_assets / "static"]
SERVESTATIC_USE_FINDERS = True
SERVESTATIC_MAX_AGE = 0  # browsers ask each time, so an upgrade never mixes old scripts with new pages

DATABASES = {"default": dj_database_url.parse(_folder.database_url)}
DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
DATABASES["default"]["OPTIONS"]["application_name"] = "munidesk"  # by this the gateway knows a frozen part of ours
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = _folder.redis_url
CHANNEL_LAYERS = {
    # The default layer drops events in a burst without a word.
    "default": {"BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer", "CONFIG": {"hosts": [REDIS_URL]}}
}

AUTH_USER_MODEL = "people.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_NAME = "munidesk_session"
CSRF_COOKIE_NAME = "munidesk_csrf"
CSRF_FAILURE_VIEW = "desk.site.errors.csrf_failure"
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _https
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _https else None
DATA_UPLOAD_MAX_MEMORY_SIZE = 2 * 1024 * 1024
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000

# Named, not imported: only the gateway's package knows FIX.
FIX_DISPLAY = "fixgateway.protocol.display.show"
FIX_EXPLAIN = "fixgateway.protocol.explain.explain"
FIX_REPLAY = "fixgateway.inbound.applying"
VENUES_READER = "fixgateway.door.venues_file.read_venues"

TIME_ZONE = os.environ.get("MUNIDESK_TIME_ZONE") or "America/New_York"
SECOND_APPROVER = is_on("MUNIDESK_SECOND_APPROVER")
CONFIRM_TOLERANCE = read_tolerance(os.environ.get("MUNIDESK_CONFIRM_TOLERANCE") or "0.01")
CONFIRM_BY = read_confirm_by(os.environ.get("MUNIDESK_CONFIRM_BY") or "16:00")
USE_I18N = False

LOGGING = logging_settings()
