"""Django's settings. What a user may change comes from the environment; docs/settings.md lists it."""

from datetime import timedelta
from pathlib import Path

import dj_database_url

from desk.common.database import LINK_OPTIONS
from desk.common.environment import Environment
from desk.hosting.local.folder import DataFolder
from desk.hosting.monitoring.logs import logging_settings
from desk.sheets.limits import LARGE, MEGABYTE

_env = Environment()
_folder = DataFolder.from_environment()
_here = Path(__file__).resolve().parent
# A wheel carries templates and styles inside this package; a checkout has them at its top.
_assets = _here if (_here / "templates").is_dir() else _here.parent.parent
_https = _env.MUNIDESK_HTTPS

DEBUG = False
SECRET_KEY = _folder.read_secret_key()
ALLOWED_HOSTS = (_env.MUNIDESK_ALLOWED_HOSTS or "127.0.0.1,localhost,[::1]").replace(",", " ").split()

INSTALLED_APPS = [
    "desk.site",
    "desk.hosting.backup",
    "desk.hosting.monitoring",
    "desk.hosting.local",
    "desk.ops.setup",
    "desk.ops.console",
    "desk.ops.emergency",
    "desk.ops.wall",
    "desk.reports.history",
    "desk.reports.records",
    "desk.posttrade.reconciliation",
    "desk.posttrade.review",
    "desk.posttrade.dealers",
    "desk.posttrade.allocations",
    "desk.trading.orders.limits",
    "desk.trading.orders",
    "desk.trading.book",
    "desk.portfolio.accounts",
    "desk.portfolio.curves",
    "desk.core.venues",
    "desk.core.alarms",
    "desk.core.jobs",
    "desk.core.live",
    "desk.core.people",
    "desk.common",
    "fixgateway",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",  # only its authenticators and its OpenID Connect client: none of its pages is served
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "axes",
    "django_htmx",
    "ninja",  # as an app, it serves the API's docs from its own files
]
MIDDLEWARE = [
    "desk.hosting.monitoring.middleware.Observe",
    "desk.site.headers.add_headers",
    "django.middleware.security.SecurityMiddleware",
    "desk.site.handler.serve_static",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "desk.site.middleware.LimitRequests",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "desk.site.middleware.SignInRequired",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "desk.site.middleware.ShowRefusals",
    "desk.site.jobs.RunAsJobs",
    "allauth.account.middleware.AccountMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "desk.site.urls"
_TEMPLATE_LOADERS = ["desk.site.template_loader.Loader", "django.template.loaders.app_directories.Loader"]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_assets / "templates"],
        "OPTIONS": {
            "loaders": [("django.template.loaders.cached.Loader", _TEMPLATE_LOADERS)],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
            ],
            "builtins": [
                "desk.common.templatetags.desk",
                "desk.core.live.templatetags.live",
                "django.templatetags.static",
            ],
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [_assets / "static"]
SERVESTATIC_USE_FINDERS = True
SERVESTATIC_MAX_AGE = 0  # browsers ask each time, so an upgrade never mixes old scripts with new pages

DATABASES = {"default": dj_database_url.parse(_folder.database_url, engine="desk.site.postgresql")}
DATABASES["default"]["OPTIONS"] = LINK_OPTIONS | DATABASES["default"].get("OPTIONS", {})
DATABASES["default"]["OPTIONS"]["application_name"] = "munidesk"  # by this the gateway knows a frozen part of ours
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = _folder.redis_url

AUTH_USER_MODEL = "people.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
ACCOUNT_USER_MODEL_EMAIL_FIELD = None
SOCIALACCOUNT_ADAPTER = "desk.core.people.views.provider.Adapter"
MFA_ADAPTER = "desk.core.people.authenticator.Adapter"
MFA_TOTP_ISSUER = "munidesk"
MFA_TOTP_TOLERANCE = 1  # a telephone's clock may be one step out
# By name and address together, so that a stranger locks out nobody at another address.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = True
AXES_USERNAME_CALLABLE = "desk.core.people.lockout.name_tried"
AXES_CLIENT_IP_CALLABLE = "desk.core.people.addresses.address_of"
AXES_SENSITIVE_PARAMETERS = ["username", "old_password", "new_password1", "new_password2", "code", "new_code"]
AXES_DISABLE_ACCESS_LOG = True  # the audit trail has it
AXES_ENABLE_ADMIN = AXES_VERBOSE = False
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_NAME = "munidesk_session"
CSRF_COOKIE_NAME = "munidesk_csrf"
CSRF_FAILURE_VIEW = "desk.site.errors.csrf_failure"
CSRF_COOKIE_HTTPONLY = True
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _https
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _https else None
SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _https
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _https else 0
SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)/?$"]  # probes and scrapers come from behind the proxy
PROXIES = _env.MUNIDESK_PROXIES
RATE_LIMIT = _env.MUNIDESK_RATE_LIMIT
UNSIGNED_RATE_LIMIT = _env.MUNIDESK_UNSIGNED_RATE_LIMIT
# The largest sheet grows when it is escaped in a form, or sealed in a preview.
DATA_UPLOAD_MAX_MEMORY_SIZE = 2 * LARGE.bytes + MEGABYTE
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000

# Named, not imported: only the gateway's package knows FIX.
FIX_DISPLAY = "fixgateway.protocol.display.show"
FIX_EXPLAIN = "fixgateway.explain.explain"
FIX_POST_TRADE_LANE = "fixgateway.service.post_trade.take_turn"
FIX_REPLAY = "fixgateway.inbound.applying"
VENUES_READER = "fixgateway.door.venues_file.read_venues"

TIME_ZONE = _env.MUNIDESK_TIME_ZONE
SECOND_APPROVER = _env.MUNIDESK_SECOND_APPROVER
CONFIRM_TOLERANCE = _env.MUNIDESK_CONFIRM_TOLERANCE
CONFIRM_BY = _env.MUNIDESK_CONFIRM_BY
USE_I18N = False

LOGGING = logging_settings()
