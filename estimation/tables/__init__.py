"""The one table reader, for every command and upload. Start at `reader.read_table`."""
