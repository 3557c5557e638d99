from django.apps import AppConfig


class WallConfig(AppConfig):
    name = "desk.ops.wall"
    label = "ops"  # it names the app's tables and migrations
