----------------------------- MODULE LockServer -----------------------------
(* A server lends one lock to clients, over a network that reorders messages. *)
CONSTANT Client

Message(kind, from, to) == [kind |-> kind, from |-> from, to |-> to]

(* --algorithm LockServer
variable network = {};

process Server = "server"
variable holder = {};
begin
  Serve:
    while TRUE do
      with c \in Client do
        either
          await Message("acquire", c, "server") \in network /\ holder = {};
          holder := {c};
          network := (network \ {Message("acquire", c, "server")})
                       \cup {Message("grant", "server", c)};
        or
          await Message("release", c, "server") \in network;
          holder := {};
          network := network \ {Message("release", c, "server")};
        end either;
      end with;
    end while;
end process;

process User \in Client
begin
  Ask:
    network := network \cup {Message("acquire", self, "server")};
  Wait:
    either
      await Message("grant", "server", self) \in network;
      network := network \ {Message("grant", "server", self)};
    or
      \* It gives up, and hands back the lock in case a grant is on its way.
      network := network \cup {Message("release", self, "server")};
      goto Done;
    end either;
  Work:
    network := network \cup {Message("release", self, "server")};
end process;
end algorithm; *)
\* BEGIN TRANSLATION
\* END TRANSLATION

Exclusive == \A a, b \in Client : pc[a] = "Work" /\ pc[b] = "Work" => a = b
=============================================================================
