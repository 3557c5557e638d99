from django.db import models


class Kind(models.TextChoices):
    """Each kind of alarm, with its headline."""

    # Conditions: each clears itself when its cause is gone.
    UNSENT = "unsent", "Quote was never sent"
    UNANSWERED = "unanswered", "No answer to a quote by due-in"
    CANCEL_UNPROVEN = "cancel_unproven", "Cancel not confirmed by due-in"
    CANCEL_REFUSED = "cancel_refused", "Cancel refused"
    BOTH_BINDING = "both_binding", "Two quotes are binding"
    NO_ORDER_LEFT = "no_order_left", "Amendment left no order"
    OUTCOME_UNKNOWN = "outcome_unknown", "Outcome unknown"
    UNMATCHED = "unmatched", "Execution matches no quote"
    LINK_DOWN = "link_down", "Link down during a sale"
    LINK_SILENT = "link_silent", "Venue has gone silent"
    CLOCK_SKEW = "clock_skew", "Venue's clock differs from ours"
    MESSAGE_FAILED = "message_failed", "Message could not be applied"
    NO_EXECUTION = "no_execution", "Hit with no execution"
    ALLOCATION_UNANSWERED = "allocation_unanswered", "Allocation still open late on trade date"
    ALLOCATION_DISPUTED = "allocation_disputed", "Dealer disagrees with an allocation"
    UNMATCHED_CONFIRMATION = "unmatched_confirmation", "Confirmation matches nothing"
    # Incidents: each stands until someone acknowledges it.
    HIT_NOT_LIVE = "hit_not_live", "Hit on a quote that was not live"
    TERMS_CHANGED = "terms_changed", "Terms changed under a live quote"
    POSTPONED = "postponed", "Due-in moved under a live quote"
    REQUESTED_AGAIN = "requested_again", "Quoted security requested again"
    MESSAGE_REJECTED = "message_rejected", "Venue rejected our message"
    REPEAT_DIFFERS = "repeat_differs", "Repeated execution differs"
    FILL_CANCELLED = "fill_cancelled", "Trade broken"
    ALLOCATION_WITHDRAWN = "allocation_withdrawn", "Allocation withdrawn"
    UNKNOWN_QUOTE = "unknown_quote", "Venue named an unknown quote"
    ODD_MESSAGE = "odd_message", "Odd message from the venue"
    GATEWAY_LOST = "gateway_lost", "A gateway failed"
    TELEPHONE_DIFFERS = "telephone_differs", "Venue contradicts a telephone call"
    SESSION_FAULT = "session_fault", "FIX session fault"
