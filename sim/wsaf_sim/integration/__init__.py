"""The core in a design of the user's: a model of `wsaf_axi`, and the folder that is exported."""
