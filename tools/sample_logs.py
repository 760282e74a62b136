"""Made-up logs of a small shop, in which one payment fails."""

from __future__ import annotations

import random
import uuid
from datetime import datetime, timedelta

DAY = datetime(2024, 3, 9)
FAILED_REQUEST = "7c9e6679-7425-40de-944b-e07fc1f90ae7"

_ORDERS, _VISITS = 36_000, 20_000  # The first makes a log that is large enough to skip blocks in.
_PAGES = {"/": 30, "/cart": 12, "/orders": 10, "/search": 8, "/style.css": 25}
_GONE = {"/favicon.ico": 4, "/old/catalogue": 2, "/wp-login.php": 1}
_AGENTS = "Mozilla/5.0 (X11; Linux x86_64)", "Mozilla/5.0 (iPhone)", "curl/8.5.0"


def app_log(day: datetime = DAY, orders: int = _ORDERS) -> str:
    """Return the application's log. Payments are slow, and one fails, only on DAY."""
    rng, time, lines = random.Random(day.day), day + timedelta(hours=11), []
    for number in range(orders):
        request, order = str(uuid.UUID(int=rng.getrandbits(128), version=4)), 70_000 + number
        client = f"10.0.{rng.randrange(4)}.{rng.randrange(250)}"
        end = f"INFO  [{{}}] order {order} paid ms={rng.randrange(20, 90)}"
        if day == DAY and number == orders // 2:
            request = FAILED_REQUEST
            end = f"ERROR [{{}}] order {order} payment failed\n    at shop.pay(Payments.java:88)"
        elif day == DAY and 0 < orders // 2 - number < 5000 and rng.random() < 0.01:
            end = f"WARN  [{{}}] order {order} payment slow ms={rng.randrange(200, 900)}"
        start = f"INFO  [{{}}] POST /orders from {client}"
        for event in start, f"INFO  [{{}}] order {order} has {rng.randrange(2, 6)} items", end:
            time += timedelta(milliseconds=rng.randrange(1, 64))
            lines.append(f"{time.isoformat(' ', 'milliseconds')} {event.format(request)}\n")
    return "".join(lines)


def access_log() -> str:
    """Return the web server's log of the same hour, in the combined format."""
    rng, time, lines = random.Random(0), DAY + timedelta(hours=11), []
    paths = _PAGES | _GONE
    for path in rng.choices(list(paths), list(paths.values()), k=_VISITS):
        time += timedelta(milliseconds=rng.randrange(350))
        status, size = (404, 153) if path in _GONE else (200, rng.randrange(400, 9000))
        if path == "/orders" and rng.random() < 0.002:
            status, size = 500, 87
        client = f"10.0.{rng.randrange(4)}.{rng.randrange(250)}"
        request = f"{'POST' if path == '/orders' else 'GET'} {path} HTTP/1.1"
        lines.append(
            f"{client} - - [{time:%d/%b/%Y:%H:%M:%S} +0000] "
            f'"{request}" {status} {size} "-" "{rng.choice(_AGENTS)}"\n'
        )
    return "".join(lines)
