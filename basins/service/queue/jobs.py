"""The queue of sweeps, in SQLite. Every change is on disk before it is acknowledged."""

import json
import secrets
import sqlite3
import threading
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field

from basins.config.build import load
from basins.config.sweep import Sweep
from basins.errors import BasinsError, InputError
from basins.service.settings import Refusal

FORMAT_VERSION = 1
_TABLE = """CREATE TABLE IF NOT EXISTS sweeps (
    id TEXT PRIMARY KEY, name TEXT NOT NULL, state TEXT NOT NULL, cells INTEGER NOT NULL,
    progress REAL NOT NULL DEFAULT 0, stage TEXT, error TEXT, submitted TEXT NOT NULL, ended TEXT,
    config TEXT NOT NULL)"""


class Job(BaseModel):
    id: str
    name: str
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    cells: int
    progress: float
    """The share of the sweep that is done, from 0 to 1."""
    stage: Literal["solving", "labelling"] | None
    error: str | None
    submitted: str
    ended: str | None
    position: int | None = Field(None, description="While it is queued; 1 begins next.")
    seconds_left: float | None = Field(None, description="Until it is done, as far as is known.")
    waiting_for: Literal["scheduler", "workers", "disk"] | None = None


_COLUMNS = ", ".join(name for name, field in Job.model_fields.items() if field.is_required())


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class Jobs:
    def __init__(self, folder: Path) -> None:
        self.stores = folder.absolute() / "sweeps"
        self._lock = threading.RLock()
        try:
            self.stores.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(
                folder / "sweeps.sqlite", timeout=2, isolation_level=None, check_same_thread=False
            )
        except (OSError, sqlite3.Error) as error:
            raise BasinsError(f"cannot use {folder} ({error}). Choose another --data.") from None
        try:
            self._open(folder)
        except BaseException:
            self.close()
            raise

    def _open(self, folder: Path) -> None:
        self._database.row_factory = sqlite3.Row
        try:
            # This lock lasts as long as the process, and keeps a second server out.
            self._run("PRAGMA locking_mode = EXCLUSIVE")
            self._run("BEGIN EXCLUSIVE")
            if (version := self._run("PRAGMA user_version")[0][0]) > FORMAT_VERSION:
                raise InputError(f"{folder} has format version {version}", "Upgrade basins.")
        except sqlite3.Error as error:
            mend = "Is another server using it? Otherwise choose another --data."
            raise InputError(f"cannot use {folder} ({error})", mend) from None
        self._run(_TABLE)
        # Earlier releases lack this column, and are not troubled by it.
        if "text" not in [row["name"] for row in self._run("PRAGMA table_info(sweeps)")]:
            self._run("ALTER TABLE sweeps ADD COLUMN text TEXT")
        self._run(f"PRAGMA user_version = {FORMAT_VERSION}")
        self._run("UPDATE sweeps SET state = 'queued' WHERE state = 'running'")
        self._run("COMMIT")

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def _run(self, statement: str, *values: Any) -> list[sqlite3.Row]:
        with self._lock:
            return self._database.execute(statement, values).fetchall()

    def store(self, id: str) -> Path:
        return self.stores / f"{id}.zarr"

    def require_room(self, most: int) -> None:
        rows = self._run("SELECT count(*) FROM sweeps WHERE state IN ('queued', 'running')")
        if rows[0][0] >= most:
            raise Refusal(429, f"The queue is full, with {most:,} sweeps (--max-queue). Try later.")

    def add(self, sweep: Sweep, most: int, text: str | None = None) -> Job:
        with self._lock:
            self.require_room(most)
            self._run(
                "INSERT INTO sweeps (id, name, state, cells, submitted, config, text) "
                "VALUES (?, ?, 'queued', ?, ?, ?, ?)",
                *(id := secrets.token_hex(6), sweep.name, sweep.cells, _now(), sweep.config_json),
                text,
            )
            return self.get(id)

    def all(self) -> list[Job]:
        return [
            Job(**row)
            for row in self._run(
                f"SELECT {_COLUMNS} FROM sweeps WHERE state != 'deleted' ORDER BY rowid DESC"
            )
        ]

    def _row(self, id: str, columns: str) -> sqlite3.Row:
        rows = self._run(f"SELECT {columns} FROM sweeps WHERE id = ? AND state != 'deleted'", id)
        if not rows:
            raise Refusal(404, "There is no such sweep.")
        return rows[0]

    def get(self, id: str) -> Job:
        return Job(**self._row(id, _COLUMNS))

    def config(self, id: str) -> str:
        return str(self._row(id, "config")[0])

    def text(self, id: str) -> str | None:
        """Return the config as it was typed, or None unless it came as YAML."""
        return self._row(id, "text")[0]  # type: ignore[no-any-return]

    def sweep(self, id: str) -> Sweep:
        return load(json.loads(self.config(id)))

    def change(self, id: str, state: str, error: str | None, progress: float) -> None:
        ended = None if state in ("queued", "running") else _now()
        self._run(
            "UPDATE sweeps SET state = ?, error = ?, ended = ?, progress = ?, stage = NULL "
            "WHERE id = ? AND state != 'deleted'",
            *(state, error, ended, progress, id),
        )

    def delete(self, id: str) -> None:
        """Mark a sweep as deleted. Its row stays, unseen, until the store is gone too."""
        self._run("UPDATE sweeps SET state = 'deleted' WHERE id = ?", id)

    def deleted(self) -> list[str]:
        return [row[0] for row in self._run("SELECT id FROM sweeps WHERE state = 'deleted'")]

    def forget(self, id: str) -> None:
        self._run("DELETE FROM sweeps WHERE id = ?", id)
