"""The engines' compiled forms: their speed, and whether they equal the definition."""
