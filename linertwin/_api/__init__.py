"""The verbs that `linertwin` exports."""
