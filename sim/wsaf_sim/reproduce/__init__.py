"""The paper's results, measured again on our scenario. See docs/paper/README.md."""
