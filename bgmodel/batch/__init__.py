"""Processes a folder of videos into a result folder for each, a summary and a contact sheet."""
