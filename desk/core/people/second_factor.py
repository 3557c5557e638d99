"""Every write to second factors. An `admin` of None is the command line."""

from allauth.mfa.models import Authenticator
from django.db import transaction

from desk.common.changes import announce
from desk.common.errors import Conflict, Invalid, Problem
from desk.core.people import audit, authenticator, queries
from desk.core.people.actions import authorise, sign_out_everywhere
from desk.core.people.models import Policy, Role, User

APP, RECOVERY = Authenticator.Type.TOTP, Authenticator.Type.RECOVERY_CODES


def first_step(sealed_secret: str, code: str) -> int:
    """The time step of the code that proves that an app has the new secret."""
    secret = authenticator.unseal(sealed_secret)
    if not secret or (step := authenticator.step_of(code, secret)) is None:
        text = "That is not the code for this QR code. Check the telephone's clock, and try the next one."
        raise Invalid(problems=[Problem("new_code", text)])
    return step


@transaction.atomic
def enrol(*, user: User, sealed_secret: str, code: str) -> list[str]:
    """Replaces any earlier authenticator, ends the user's sign-ins and returns new recovery codes."""
    step = first_step(sealed_secret, code)
    user.end_sign_ins()
    _store(user, APP, secret=sealed_secret, step=step)
    audit.record(actor=user, action="enrol", subject=user.subject, text="Set up a second factor")
    return _new_recovery_codes(user)


@transaction.atomic
def renew_recovery_codes(*, user: User) -> list[str]:
    _require_one(user)
    audit.record(actor=user, action="renew_recovery_codes", subject=user.subject, text="Made new recovery codes")
    return _new_recovery_codes(user)


@transaction.atomic
def turn_off(*, user: User) -> None:
    _require_one(user)
    if queries.second_factor_required():
        raise Conflict("This desk requires a second factor. You can move yours to another app instead.")
    Authenticator.objects.filter(user=user).delete()
    audit.record(actor=user, action="drop_second_factor", subject=user.subject, text="Turned their second factor off")
    announce(user.subject)


@transaction.atomic
def reset(*, admin: User | None, user: User) -> None:
    actor = authorise(admin)
    _require_one(user)
    user.end_sign_ins()
    Authenticator.objects.filter(user=user).delete()
    User.objects.filter(pk=user.pk).update(wrong_codes=0)
    text = f"Reset the second factor of {user}"
    audit.record(actor=actor, action="reset_second_factor", subject=user.subject, text=text)


@transaction.atomic
def set_required(*, admin: User, required: bool, at_once: bool = False) -> None:
    """The rule applies from each user's next sign-in. `at_once` signs out users who have no second factor."""
    admin.require(Role.ADMIN)
    before = queries.second_factor_required()
    Policy.objects.update_or_create(defaults={"second_factor_required": required})
    audit.record(
        actor=admin,
        action="require_second_factor",
        subject=Policy.subject,
        text="Required a second factor of everyone" if required else "Made the second factor optional",
        before={"required": before},
        after={"required": required},
    )
    if required and at_once:
        for user in queries.without_second_factor():
            sign_out_everywhere(admin=admin, user=user)
    announce(Policy.subject)


@transaction.atomic
def spend_code(user: User, code: str) -> bool:
    """Accepts a code from the app, or a recovery code, and each only once."""
    held = {one.type: one for one in Authenticator.objects.select_for_update().filter(user=user).order_by("pk")}
    if app := held.get(APP):
        secret = authenticator.unseal(app.data["secret"])
        if secret and (step := authenticator.step_of(code, secret)) and step > app.data["step"]:
            app.data["step"] = step
            app.save(update_fields=["data"])
            return True
    digest = authenticator.recovery_digest(code)
    if (recovery := held.get(RECOVERY)) and digest in recovery.data["digests"]:
        recovery.data["digests"].remove(digest)
        recovery.save(update_fields=["data"])
        text = f"Used a recovery code, which leaves {len(recovery.data['digests'])}"
        audit.record(actor=user, action="use_recovery_code", subject=user.subject, text=text)
        return True
    return False


def _new_recovery_codes(user: User) -> list[str]:
    # Hashed, not sealed: they must still work on a database that was restored without its secret key.
    codes = authenticator.new_recovery_codes()
    _store(user, RECOVERY, digests=[authenticator.recovery_digest(code) for code in codes])
    return codes


def _store(user: User, kind: str, **data: object) -> None:
    Authenticator.objects.filter(user=user, type=kind).delete()
    Authenticator.objects.create(user=user, type=kind, data=data)


def _require_one(user: User) -> None:
    if not queries.second_factor_of(user):
        raise Conflict(f"{user} has no second factor.")
