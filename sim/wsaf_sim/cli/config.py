"""Print a configuration with every key, as a start for your own."""

from argparse import ArgumentParser, Namespace

from .options import add_config, chosen_config


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)


def run(options: Namespace) -> int:
    print(chosen_config(options).to_toml(), end="")
    return 0
