"""Opens the configurations, saved states and register writes of version 1. See docs/releases.md."""

from .configuration import MigrationWarning, upgraded_configuration
from .registers import OldRegisters, sections_of_version_1
from .state import upgraded_state
from .version_1 import identity_of_the_papers_law

__all__ = [
    "MigrationWarning",
    "OldRegisters",
    "identity_of_the_papers_law",
    "sections_of_version_1",
    "upgraded_configuration",
    "upgraded_state",
]
