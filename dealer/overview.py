"""What `croupier --help` prints. It is plain text, so that it needs no library to be loaded."""

OVERVIEW = """\
Usage: croupier COMMAND [ARGUMENTS]

Train poker strategies, deal matches between agents, and say who is better.
Try `croupier match equilibrium random`, or `croupier COMMAND --help`.

Playing:
  match        Play a duplicate match between two agents
  tournament   Play every pairing of some agents, and print the crosstable
  play         Play against an agent yourself, in the terminal

One agent:
  check        Take it through every situation, and say what is wrong
  evaluate     Compute its exact exploitability, or its value against another
  export       Print its action probabilities as JSON

Training:
  train        Train a strategy
  compress     Hold a strategy in a small regression tree
  plot         Draw the training curves of strategy files together
  paper        Reproduce the RCFR paper: its strategies, table and figures

A recorded tournament:
  report       Write one HTML file to open or to mail
  hand         Show a hand
  verify       Check the seed and the totals against the hands
  withdraw     Make an agent forfeit, or erase it

Agents that connect:
  serve        Run the dealer
  agent        Connect an agent to it
  invite       Print the URL that an agent on any machine connects with
  revoke       End an invitation
  status       List who is connected and what is being played
  stop         Stop the dealer, or its tournament
  mosquitto    Write a configuration for Mosquitto as the broker

ACPC:
  acpc-dealer  Stand in for the ACPC dealer
  score        Turn ACPC logs into mb/h, intervals and a crosstable
  acpc-log     Print a recorded match as an ACPC log"""
