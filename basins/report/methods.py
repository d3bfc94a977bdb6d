"""The library of methods as a table, and one of them as YAML."""

from basins.tables import Column, Document, Table, text_column


def library_tables(methods: Document) -> list[Table]:
    columns = [
        text_column("method"),
        Column("order", "order"),
        Column("evaluations", "evaluations", "count"),
        *(text_column(key) for key in ("systems", "options", "source")),
    ]
    rows = [
        [
            *(name, row["order"], row["evaluations"], "yes" if row["systems"] else "no"),
            ", ".join(map("=".join, (row["entry"] or {}).get("with", {}).items())),
            row["source"],
        ]
        for name, row in methods.items()
    ]
    note = "'basins methods NAME' prints a formula, as a start for one of your own."
    return [Table("methods", "Methods", columns, rows, [note])]


def entry_text(name: str, row: Document) -> str:
    """Return a method of the library as YAML, to be pasted into a config."""
    entry = row["entry"]
    lines = [f"# {name}, of order {row['order']:g}: {row['source']}", "methods:"]
    lines.append(f"  - name: {entry['name']}")
    for key in ("with", "initial"):
        if key in entry:
            pairs = ", ".join(map(": ".join, entry[key].items()))
            lines.append(f"    {key}: {{{pairs}}}")
    return "\n".join([*lines, "    steps:", *(f"      - {step}" for step in entry["steps"])])
