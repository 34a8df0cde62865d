"""The wrapper for converters, `wsaf_converters`.

It is plain Verilog, as its crossings need attributes, and names that constraints can rely on.
"""
