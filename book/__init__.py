"""The book: its chapters, its stored studies and the tools that build it."""
