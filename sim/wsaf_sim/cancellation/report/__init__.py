"""The HTML report of `wsaf cancel`. See docs/report.md."""
