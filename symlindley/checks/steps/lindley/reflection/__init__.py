"""The rules for equations with a reflected argument."""
