"""Three clients, a lock with leases, and a store. Prints one JSON event a line.

With --bug the store compares a token with that client's last one, and not with the newest of all.
"""

import json
import random
import sys

LEASE_TICKS = 3


def log(name, client, token):
    print(json.dumps({"name": name, "client": client, "token": token}))


def main(has_bug):
    clients, chance = ["ann", "bob", "eve"], random.Random(2)
    holder, deadline, issued, tokens = None, 0, 0, {}
    written = dict.fromkeys(clients, 0)
    for now in range(40):
        client = clients[int(chance.random() * len(clients))]
        if now >= deadline:
            holder = None
        if client in tokens:
            token = tokens.pop(client)
            if token >= (written[client] if has_bug else max(written.values())):
                written[client] = token
                log("write", client, token)
            else:
                log("refuse", client, token)
            if holder == client:
                holder = None
        elif holder is None:
            holder, deadline, issued = client, now + LEASE_TICKS, issued + 1
            tokens[client] = issued
            log("grant", client, issued)


main("--bug" in sys.argv)
