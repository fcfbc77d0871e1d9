"""The models, by family. Each has a folder, and its `model.py` opens with its declaration."""
