from desk.curves.models import Curve


def current_curve() -> Curve | None:
    """The latest by its own date, so uploading an old one does not bring it back into use."""
    return Curve.objects.first()
