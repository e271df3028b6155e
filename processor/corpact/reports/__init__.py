"""The answers to a desk's questions, as rows.

To add a report, with `constituents` as the pattern:

1. Write a module here with a `NamedTuple` for its row, whose fields are its columns, and a
   function from a `BookSource` to a list of rows. That works on a folder and on Kafka alike.
2. In it, take a `Replay` to the day in question and read `replay.ledger.ask`. If no query gives
   what you need, add one to `corpact.ledger.queries`.
3. Write its command in `corpact.cli.questions`, which passes the rows to `print_table`, and
   name its module under "Ask a question" in `corpact/cli/__init__.py`.
"""
