"""The spellings and templates of the languages that programs are exported to."""
