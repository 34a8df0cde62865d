"""`--diagnose`: what the core left, why, and what would do better. See docs/diagnosis.md."""
