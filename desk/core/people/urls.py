from django.urls import path

from desk.core.people.views import provider, security, signing_in, users

urlpatterns = [
    path("sign-in/", signing_in.sign_in, name="sign-in"),
    path("sign-in/code/", signing_in.ask_for_code, name="sign-in-code"),
    path("sign-in/demo/<slug:username>/", signing_in.demo_sign_in, name="demo-sign-in"),
    path("sign-in/firm/", provider.begin, name="provider-sign-in"),
    path("sign-in/firm/callback/", provider.callback, {"provider_id": "firm"}, name="openid_connect_callback"),
    path("sign-out/", signing_in.sign_out, name="sign-out"),
    path("password/", security.change_password, name="password"),
    path("security/", security.security, name="security"),
    path("security/second-factor/", security.enrol, name="enrol"),
    path("security/second-factor/off/", security.turn_off, name="second-factor-off"),
    path("security/recovery-codes/", security.renew_recovery_codes, name="recovery-codes"),
    path("security/tokens/new/", security.new_token, name="new-token"),
    path("security/tokens/<int:token_id>/revoke/", security.revoke_token, name="revoke-own-token"),
    path("users/", users.users, name="users"),
    path("users/add/", users.add_user, name="add-user"),
    path("users/second-factor/", users.require_second_factor, name="require-second-factor"),
    path("users/<int:user_id>/", users.edit_user, name="edit-user"),
    path("users/<int:user_id>/security/", users.security, name="user-security"),
    path("users/<int:user_id>/unlock/", users.unlock, name="unlock-user"),
    path("users/<int:user_id>/second-factor/reset/", users.reset_second_factor, name="reset-second-factor"),
    path("users/<int:user_id>/sign-out/", users.sign_out_everywhere, name="sign-out-user"),
    path("users/<int:user_id>/tokens/<int:token_id>/revoke/", users.revoke_token, name="revoke-token"),
    path("users/<int:user_id>/tokens/<int:token_id>/confirm/", users.confirm_token, name="confirm-token"),
]
