"""Studies, waves, respondents and their answers."""
