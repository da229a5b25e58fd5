"""What the channels measure, and the registers and the logger that keep it.

Nothing here ticks. `meter` gives energy as a function of time, and `channels` sets that function from a channel's
settings and its `inputs`, `analog` terminal or `lon` node. When somebody next looks, `ledger` closes the intervals and
`periods`, which fill the `logger`, the `maxima` and the `accounts`. `virtual` feeds channels with sums, `orders` does
so for programs that sleep, `courses` evaluates the sums, and `outlook` says how readings will go on. Metering knows no
program and no port.
"""
