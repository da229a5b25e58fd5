"""What the channels measure, and the registers and the logger that keep it.

Nothing here ticks. `meter` gives energy as a function of time, `channels` sets that function from a channel's
terminals and settings, and `ledger` closes intervals and periods when somebody next looks. `virtual` feeds channels
with the sums that `courses` evaluates, and `outlook` says how readings will go on. Metering knows no program and no
port.
"""
