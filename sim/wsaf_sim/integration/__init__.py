"""The core in a design of the user's: a bit-exact model of `wsaf_axi`."""
