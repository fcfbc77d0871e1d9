"""The kinds of study. Each has its models, and a `family.py` that says what else differs."""
