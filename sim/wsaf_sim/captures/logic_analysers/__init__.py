"""The CSV files of logic analysers: Vivado's ILA and Quartus's Signal Tap."""
