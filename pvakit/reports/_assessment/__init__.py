"""The facts about one population, and the verdict on them. All that a report says is from here."""
