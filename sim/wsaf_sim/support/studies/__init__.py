"""A parallel map whose results are stored as they arrive, so that it resumes where it stopped."""

from .study import Study

__all__ = ["Study"]
