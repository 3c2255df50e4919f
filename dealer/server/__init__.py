"""The dealer that agents connect to.

serve                   starts and joins all of these
broker, wire            the embedded broker, and its limits on each socket
mosquitto               the configuration of an outside one
switchboard, line       the dealer's connection to the broker, and each agent's share of it
downtime                when the broker was out, which is no agent's fault
invitations, roster     who may connect, as the organiser changes it and as the dealer follows
control, orders, desk   the organiser's socket: the asking side, the messages, the answering side
hosting, live           a tournament between whoever is connected, and the state to show of it
"""
