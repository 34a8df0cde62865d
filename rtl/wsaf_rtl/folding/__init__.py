"""Several clocks for each sample, from the same blocks and with the same integers.

    tracing    runs the blocks on nets, which gives the graph of the one-clock core
    sharing    finds the operations that can take turns on one piece of hardware
    timing     gives each a clock, and each multiplication a multiplier
    plan       tries these from the most to the least ambitious
    hardware   builds the plan, with the registers that its timing calls for

docs/folding.md explains the method.
"""
