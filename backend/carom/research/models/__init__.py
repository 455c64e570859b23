"""The papers' models that no vehicle flies with."""
