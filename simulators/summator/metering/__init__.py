"""What the channels measure, and the registers and the logger that keep it.

Nothing here ticks. `meter` gives energy as a function of time, `channels` sets that function from a channel's
terminals and settings, and `ledger` closes intervals and periods when somebody next looks. Metering knows no program
and no port.
"""
