"""The arithmetic of logit probabilities: `fixed` in NumPy, `mixed` compiled and vectorised over draws."""
