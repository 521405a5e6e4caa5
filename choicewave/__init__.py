"""The project: settings, URLs and the `choicewave` command."""
