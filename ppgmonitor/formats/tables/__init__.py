"""Tables of text: from bytes to lines, to rows of numbers, to a recording."""
