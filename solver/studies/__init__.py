"""Questions other than "how should this day run?": most take many schedules, or none."""
