"""Markdown tables, ready to paste into the docs."""


def print_table(title, header, rows):
    """Print each row as soon as it has been measured."""
    print(f"\n### {title}\n")
    print(_line(header))
    print("|---" + "|--:" * (len(header) - 1) + "|")
    for row in rows:
        print(_line(row), flush=True)


def _line(cells):
    return "| " + " | ".join(map(str, cells)) + " |"
