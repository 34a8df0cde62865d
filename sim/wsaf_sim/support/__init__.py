"""What every command needs: files, text, tools, builds, progress and parallel studies."""
