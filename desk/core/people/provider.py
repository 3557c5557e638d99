"""The firm's OpenID Connect provider says who someone is and gives their roles. It is asked again every few minutes."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from allauth.socialaccount.adapter import get_adapter
from allauth.socialaccount.models import SocialApp
from allauth.socialaccount.providers.oauth2.client import OAuth2Error
from allauth.socialaccount.providers.openid_connect.views import OpenIDConnectOAuth2Adapter
from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone
from requests import RequestException

from desk.common import clock
from desk.common.environment import Environment
from desk.common.errors import Conflict, NotAllowed, Refusal
from desk.common.words import quoted
from desk.core.people import audit, authenticator
from desk.core.people.actions import add_user
from desk.core.people.models import Identity, Role, User
from desk.core.people.sign_ins import ENDS_AT

PROVIDER_ID = "firm"
ACTOR = "the firm's sign-in"
CHECK_EVERY = timedelta(minutes=2)

# What a provider that is down, or that answers nonsense, makes the libraries raise.
FAILURES = (RequestException, OAuth2Error, KeyError, TypeError, ValueError)


class _NoGroups(ValueError):
    pass


def configured_app() -> SocialApp | None:
    env = Environment()
    if not (url := env.MUNIDESK_OIDC_URL):
        return None
    if not (env.MUNIDESK_OIDC_CLIENT_ID and env.MUNIDESK_OIDC_ROLES):
        raise Refusal("MUNIDESK_OIDC_URL needs MUNIDESK_OIDC_CLIENT_ID and MUNIDESK_OIDC_ROLES.")
    options: dict[str, object] = {"server_url": url.geturl().rstrip("/"), "scope": env.MUNIDESK_OIDC_SCOPE.split()}
    if env.MUNIDESK_OIDC_SECRET:
        options["token_auth_method"] = "client_secret_basic"  # the one method that every provider must take
    return SocialApp(
        provider="openid_connect",
        provider_id=PROVIDER_ID,
        client_id=env.MUNIDESK_OIDC_CLIENT_ID,
        secret=env.MUNIDESK_OIDC_SECRET,
        settings=options | {"oauth_pkce_enabled": True},
    )


def claims_of(answers: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Some providers list groups only in the ID token, and others only in the user info."""
    if len({answer["sub"] for answer in answers.values()}) > 1:
        raise OAuth2Error("its ID token and its user info name different people")
    return {**answers.get("id_token", {}), **answers.get("userinfo", {})}


def admit(answers: Mapping[str, Mapping[str, Any]], refresh_token: str) -> User:
    """The user who has just signed in at the provider. A first sign-in adds them."""
    claims = claims_of(answers)
    name, roles = str(claims.get("preferred_username") or claims.get("email") or claims["sub"]), _roles_in(claims)
    known = {"issuer": str(claims["iss"]), "sub": str(claims["sub"])}
    with transaction.atomic():
        identity = Identity.objects.select_for_update().filter(**known).first()
        if not identity and roles:
            identity = _first_identity(name, roles)
            identity.issuer, identity.sub = known.values()
        if identity:
            identity.groups_only_in_token = Environment().MUNIDESK_OIDC_GROUPS_CLAIM not in answers.get("userinfo", {})
            _vouch(identity, roles, refresh_token)
    if not (identity and roles):
        raise NotAllowed(f"{quoted(name)} is in none of the groups that may use this desk.")
    if not identity.user.is_active or identity.user.suspended:
        raise NotAllowed(f"{identity.user} is disabled or suspended on this desk. An admin can let them in.")
    return identity.user


@transaction.atomic
def hand_over(*, admin: User, user: User) -> None:
    """The user becomes whoever next signs in at the provider under that name. Their access ends tonight otherwise."""
    admin.require(Role.ADMIN)
    if not configured_app():
        raise Conflict("This desk has no provider. Set MUNIDESK_OIDC_URL first.")
    others = [one for one in User.objects.select_for_update(no_key=True).order_by("pk") if one != user]
    has_spare = any(one.has_role(Role.ADMIN) and one.has_usable_password() for one in others)
    if user.has_role(Role.ADMIN) and user.has_usable_password() and not has_spare:
        raise Conflict(f"{user} is the last admin with a password. Add another first, for when the provider fails.")
    Identity.objects.update_or_create(user=user, defaults={"issuer": "", "sub": "", "refresh_token": ""})
    user.set_unusable_password()
    user.vouched_until = user.vouched_until or _tonight()
    user.save(update_fields=["password", "vouched_until"])
    audit.record(actor=admin, action="hand_over", subject=user.subject, text=f"Handed {user} over to {ACTOR}")


def check_everyone() -> str:
    """Ask about each user who is due. Returns why the provider could not be asked, if it could not."""
    due = Identity.objects.exclude(refresh_token="").filter(checked_at__lt=clock.now() - CHECK_EVERY)
    client, failure = OpenIDConnectOAuth2Adapter(HttpRequest(), PROVIDER_ID), ""
    for user_id in due.order_by("checked_at").values_list("user", flat=True):
        try:
            # Locked meanwhile, since a refresh token may work only once.
            with transaction.atomic():
                if identity := due.select_for_update(skip_locked=True).filter(user=user_id).first():
                    failure = _check(client, identity) or failure
        except FAILURES as error:
            failure = describe(error)
            if isinstance(error, RequestException) and error.response is None:
                break  # each of the others would wait as long
    return failure


def describe(error: Exception) -> str:
    """Never the error's own text, which may quote a token."""
    if isinstance(error, RequestException):
        return "it cannot be reached" if error.response is None else f"it answered {error.response.status_code}"
    if isinstance(error, _NoGroups):
        return "it lists groups only in its ID token, and sends none with a refresh"
    return "its answer could not be used"


def _check(client: Any, identity: Identity) -> str:
    app, secret = client.get_provider().app, authenticator.unseal(identity.refresh_token)
    grant, credentials = (
        {"grant_type": "refresh_token", "refresh_token": secret or "unknown"},
        (app.client_id, app.secret),
    )
    if not client.basic_auth:
        grant |= {"client_id": app.client_id, "client_secret": app.secret}
    with get_adapter().get_requests_session() as session:
        reply = session.post(client.access_token_url, data=grant, auth=credentials if client.basic_auth else None)
    if reply.status_code in (400, 401, 403) and reply.json().get("error") in ("invalid_grant", "access_denied"):
        _vouch(identity, [], "")
        return ""
    reply.raise_for_status()
    token = client.parse_token(answer := reply.json())
    try:
        client.did_fetch_access_token = True
        claims = claims_of(
            answers := client.complete_login(client.request, app, token, response=answer).account.extra_data
        )
        if identity.groups_only_in_token and "id_token" not in answers:
            raise _NoGroups
    except FAILURES as error:
        # The old refresh token may be spent, so the new one is kept.
        identity.refresh_token = _sealed(token.token_secret) or identity.refresh_token
        identity.save(update_fields=["refresh_token"])
        return describe(error)
    _vouch(identity, _roles_in(claims) if claims["sub"] == identity.sub else [], token.token_secret or secret or "")
    return ""


def _first_identity(name: str, roles: list[str]) -> Identity:
    """A name is not proof: at some providers, people choose their own."""
    if not (user := User.objects.filter(username__iexact=name).first()):
        return Identity(user=add_user(admin=ACTOR, username=name, roles=roles, password=None))
    if not (identity := Identity.objects.select_for_update().filter(user=user, sub="").first()):
        raise NotAllowed(f"This desk already has a user named {user}. If that is you, an admin can hand it over.")
    return identity


def _roles_in(claims: Mapping[str, Any]) -> list[str]:
    env = Environment()
    listed = claims.get(env.MUNIDESK_OIDC_GROUPS_CLAIM) or []
    groups = listed if isinstance(listed, list) else [listed]
    return [
        role for role in Role.values if any(group in groups for one, group in env.MUNIDESK_OIDC_ROLES if one == role)
    ]


def _vouch(identity: Identity, roles: list[str], refresh_token: str) -> None:
    """Until the night, so that a provider that is down keeps nobody from cancelling."""
    identity.refresh_token, identity.checked_at = _sealed(refresh_token), clock.now()
    identity.save()
    user = identity.user
    before, user.roles = user.roles, roles
    user.vouched_until = _tonight() if roles else clock.now()
    user.save(update_fields=["roles", "vouched_until"])
    if roles != before:
        text, states = (
            f"{user}: {', '.join(roles) or 'no role'}",
            {"before": {"roles": before}, "after": {"roles": roles}},
        )
        audit.record(actor=ACTOR, action="set_access", subject=user.subject, text=text, **states)
        if not roles:
            user.end_sign_ins()


def _tonight() -> datetime:
    return datetime.combine(timezone.localdate() + timedelta(days=1), ENDS_AT, timezone.get_current_timezone())


def _sealed(secret: str) -> str:
    return secret and authenticator.Adapter().encrypt(secret)
