from ninja import Router

router = Router(tags=["kill switch"])
