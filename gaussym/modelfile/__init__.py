"""Reading models and observables from text. Model text is data: it is parsed, and never run.

`loading` is the way in. `toml_tables` parses the file, and `reader` goes through its fields: a key is
listed in `file_keys`, and read in `declarations`, `operator_form` or `matrix_form`. Expressions are
left to `language`.
"""
