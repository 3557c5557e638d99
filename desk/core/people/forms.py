from desk.core.forms import Choice, Form, Text, Texts, Tick


class SignInForm(Form):
    username = Text()
    password = Text()
    code = Text()
    next = Text()


class PasswordForm(Form):
    old_password = Text()
    new_password1 = Text()
    new_password2 = Text()


class EnrolForm(Form):
    new_code = Text()


class TokenForm(Form):
    label = Text()
    read_only = Tick()


class NewUserForm(Form):
    username = Text()
    roles = Texts()
    password = Text(empty_value=None)


class UserForm(NewUserForm):
    active = Tick()
    revoke_tokens = Tick()
    hand_over = Tick()


class SecondFactorPolicyForm(Form):
    required = Choice(["yes", "no"], "Say whether a second factor is required: yes or no.")
    at_once = Tick()
