"""Generators and channels.

`description` says what a model consists of, and `base` what can be asked of it. `evolution` and
`composition` derive one model from others, and know no `Channel`. `channel` and `generator` are the
kinds that users meet. What builds a model from something else belongs above these two.
"""
