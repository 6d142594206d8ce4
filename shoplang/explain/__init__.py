"""Why a model has no plan, and why a plan's jobs are late."""
