"""A folder of recordings in; a result folder for each, a summary and a contact sheet out."""
