"""Subscriptions to webhooks."""

from __future__ import annotations

from urllib.parse import urlsplit

from ryu_tunable.api import render, replies, targets
from ryu_tunable.api.bodies import WebhookBody
from ryu_tunable.api.operation import PREFIX, Call, Routes
from ryu_tunable.api.problems import invalid
from ryu_tunable.api.subscriptions import Subscription, Subscriptions

routes = Routes()


def _reply(subscription: Subscription) -> replies.Webhook:
    return {
        "id": subscription.id,
        "url": subscription.url,
        "types": list(subscription.types),
        "created": render.time(subscription.created),
        "active": subscription.active,
        "cursor": subscription.cursor,
        "failures": subscription.failures,
        "last_error": subscription.last_error,
    }


@routes.add("POST", "/webhooks", "write", {201: replies.Webhook}, body=WebhookBody, errors=(409,))
def create_webhook(call: Call, body: WebhookBody) -> replies.Webhook:
    """Have each event sent to a URL, signed as Standard Webhooks describes.

    Only this reply holds the secret.
    """
    if not call.settings.webhook_allow_link_local:
        try:
            targets.vet(body.url)
        except targets.Forbidden as error:
            raise invalid([("url", str(error))]) from None
    made = Subscriptions(call.controller).add(body.url, body.types, body.secret)
    # The rest of the URL is often a secret itself.
    call.audit.update(id=made.id, receiver=urlsplit(made.url).netloc)
    call.response.set_header("Location", f"{PREFIX}/webhooks/{made.id}")
    return {**_reply(made), "secret": made.secret}


@routes.add("GET", "/webhooks", "write", {200: replies.Webhooks})
def list_webhooks(call: Call) -> replies.Webhooks:
    """List subscriptions. As a URL can be a secret, a read-only token may not."""
    return {"webhooks": [_reply(each) for each in Subscriptions(call.controller).all()]}


@routes.add("GET", "/webhooks/{id}", "write", {200: replies.Webhook})
def read_webhook(call: Call, id: str) -> replies.Webhook:
    """Read a subscription, and how its deliveries are going."""
    return _reply(Subscriptions(call.controller).get(id))


@routes.add("DELETE", "/webhooks/{id}", "write", {204: None})
def delete_webhook(call: Call, id: str) -> None:
    """End a subscription."""
    Subscriptions(call.controller).remove(id)
